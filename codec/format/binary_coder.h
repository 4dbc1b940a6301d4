#pragma once

#include "codec/format/index_contexts.h"

/// The binary arithmetic coder of indices. It is part of format 2, so it cannot change.
namespace wzvc::index_code {

inline constexpr int kCertain = 1 << 16;
inline constexpr int kMostOdds = 168;  // In sixteenths of a nat.

inline constexpr int kMostBias = 127;
inline constexpr int kLargestSum = 128 * IndexContext::kFeatures + kMostBias;

/// The chance of a 1, for log-odds from -kLargestSum to kLargestSum, held within kMostOdds.
inline constexpr auto kChances = [] {
  constexpr uint64_t kGrowth = 69763;  // exp(1 / 16) times kCertain.
  std::array<uint16_t, 2 * kLargestSum + 1> chances{};
  uint64_t odds = kCertain;
  for (int k = 0; k <= kLargestSum; ++k) {
    const uint64_t unlikely = uint64_t{kCertain} * kCertain / (odds + kCertain);
    chances[kLargestSum - k] = static_cast<uint16_t>(unlikely);
    chances[kLargestSum + k] = static_cast<uint16_t>(kCertain - unlikely);
    if (k < kMostOdds) odds = odds * kGrowth / kCertain;
  }
  return chances;
}();

/// The interval that a binary arithmetic coder narrows. A byte leaves once both ends agree on it,
/// so there is no carry. Each kind of decision has a bias that follows the frame.
template <class End>
class BinaryCoder {
 public:
  bool code(const IndexContext& context, bool bit) {
    int odds = 0;
    for (int k = 0; k < IndexContext::kFeatures; ++k) {
      odds += (*weights_)[context.kind][k * IndexContext::kValues + context.features[k]];
    }
    return code(context.kind, odds, bit);
  }

  /// `odds` is the sum of the decision's weights.
  bool code(int kind, int odds, bool bit) {
    const int chance = kChances[kLargestSum + odds + biases_[kind]];
    bit = narrow(chance, bit);
    errors_[kind] += static_cast<int>(bit) * kCertain - chance;
    if (++count_ % kBiasPeriod == 0) update_biases();
    return bit;
  }

  bool code_evenly(bool bit) { return narrow(kCertain / 2, bit); }

 protected:
  uint32_t low() const { return low_; }

 private:
  friend End;
  /// The biases move only after so many decisions, so that one need not wait for the last.
  static constexpr unsigned kBiasPeriod = 64;
  /// A bias is its kind's sum of errors, shifted by this.
  static constexpr int kBiasShift = 17;

  explicit BinaryCoder(const IndexWeights& weights) : weights_(&weights) {
    errors_.fill(1 << (kBiasShift - 1));
  }

  void update_biases() {
    for (size_t kind = 0; kind < biases_.size(); ++kind) {
      errors_[kind] =
          std::clamp(errors_[kind], -(kMostBias << kBiasShift), kMostBias << kBiasShift);
      biases_[kind] = errors_[kind] >> kBiasShift;
    }
  }

  bool narrow(int chance, bool bit) {
    End& end = static_cast<End&>(*this);
    const auto middle = static_cast<uint32_t>(low_ + (uint64_t{high_ - low_} * chance >> 16));
    if constexpr (End::kDecodes) bit = end.is_at_most(middle);
    // By masks, since a branch on the decision would often be mispredicted.
    const uint32_t ones = 0U - static_cast<uint32_t>(bit);
    high_ ^= (high_ ^ middle) & ones;
    low_ ^= (low_ ^ (middle + 1)) & ~ones;
    for (; (low_ ^ high_) >> 24 == 0; low_ <<= 8, high_ = high_ << 8 | 0xFF) end.shift();
    return bit;
  }

  const IndexWeights* weights_;
  uint32_t low_ = 0;
  uint32_t high_ = UINT32_MAX;
  unsigned count_ = 0;
  std::array<int, IndexContext::kKinds> errors_{};
  std::array<int, IndexContext::kKinds> biases_{};
};

class Writer : public BinaryCoder<Writer> {
 public:
  static constexpr bool kDecodes = false;

  explicit Writer(const IndexWeights& weights) : BinaryCoder(weights) {}

  void shift() { bytes_.push_back(static_cast<uint8_t>(low() >> 24)); }

  /// The reader takes zeros to follow the end.
  Bytes finish() {
    bytes_.push_back(static_cast<uint8_t>((low() >> 24) + 1));
    return std::move(bytes_);
  }

 private:
  Bytes bytes_;
};

class Reader : public BinaryCoder<Reader> {
 public:
  static constexpr bool kDecodes = true;

  Reader(const IndexWeights& weights, ByteSpan bytes) : BinaryCoder(weights), bytes_(bytes) {
    for (size_t k = 0; k < sizeof value_; ++k) shift();
  }

  bool is_at_most(uint32_t middle) const { return value_ <= middle; }

  void shift() {
    value_ = value_ << 8 | (position_ < bytes_.size() ? bytes_[position_] : 0);
    // Also what bounds the work on a damaged frame.
    if (++position_ >= bytes_.size() + sizeof value_) fail<DamageError>("a frame ends too soon");
  }

  bool is_at_end() const { return position_ + 1 == bytes_.size() + sizeof value_; }

 private:
  ByteSpan bytes_;
  size_t position_ = 0;
  uint32_t value_ = 0;
};

}  // namespace wzvc::index_code
