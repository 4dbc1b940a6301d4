#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "slepianwolf/codes/accumulated_code.h"

namespace wzvc {

/// Looks for a second code block that fits the same syndrome prefix, CRC included, as a decoded
/// one. A sub-code with few checks has codewords of low weight. Belief propagation may converge to
/// the true code block plus one of them, and a CRC-8 misses one in 128 such errors. As in ordered
/// statistics decoding, Gaussian elimination on the least reliable bits finds these codewords.
class CompetitorSearch {
 public:
  /// The code outlives the search.
  explicit CompetitorSearch(const AccumulatedCode& code);

  /// The log-likelihood of the decoded code block less that of the best competitor found, in the
  /// units of `llrs`. Both spans go by slot; the signs of `posteriors` are the decoded code block.
  std::optional<int> likelihood_gap(int rows, std::span<const int16_t> llrs,
                                    std::span<const int16_t> posteriors);

 private:
  static constexpr size_t kWords = 3;
  static constexpr size_t kCandidates = 64 * kWords - 8;
  using Bits = std::array<uint64_t, kWords>;

  static std::vector<int> least_reliable(std::span<const int16_t> llrs,
                                         std::span<const int16_t> posteriors);
  Bits hashed_column(int slot, std::span<const int> checks) const;

  const AccumulatedCode& code_;
  ParityMatrix by_column_;
  /// A random hash for each check and CRC bit. A column is represented by the XOR of its checks'
  /// hashes, which has a fixed size at any rate.
  std::vector<Bits> hashes_;
  std::vector<Bits> crc_hashes_;  // Summed, for each slot.
};

}  // namespace wzvc
