#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "slepianwolf/decoders/code_block_decoder.h"

namespace wzvc {

/// One code block encoded in memory, which counts what is asked of it: for experiments and tests.
class StoredSyndrome : public SyndromeSource {
 public:
  /// With `fixed_length`, there is no feedback: that many bits arrive, and no more.
  StoredSyndrome(const SyndromeCode& code, std::span<const uint8_t> symbols,
                 size_t fixed_length = kWithFeedback)
      : bits_(code.syndrome_length()) {
    code.encode(symbols, bits_);
    for (uint8_t& bit : bits_) bit &= 1;
    if (fixed_length != kWithFeedback) {
      sent_ = std::min(fixed_length, bits_.size());
      bits_.resize(sent_);
    }
  }

  std::span<const uint8_t> ask(size_t count) override {
    count = std::min(count, bits_.size());
    if (count > sent_) {
      sent_ = count;
      ++requests_;
    }
    return {bits_.data(), sent_};
  }

  size_t bits_sent() const { return sent_; }
  int requests() const { return requests_; }

 private:
  static constexpr size_t kWithFeedback = std::numeric_limits<size_t>::max();

  std::vector<uint8_t> bits_;
  size_t sent_ = 0;
  int requests_ = 0;
};

}  // namespace wzvc
