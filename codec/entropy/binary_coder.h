#pragma once

#include "codec/entropy/index_contexts.h"

/// The binary arithmetic coder of indices. It is part of format 2, so it cannot change.
namespace wzvc::entropy {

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
      odds += weights_[context.kind][k * IndexContext::kValues + context.features[k]];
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

  IndexWeights weights() const { return weights_; }
  /// For a reader that must first learn which weights apply, from code_evenly().
  void set_weights(IndexWeights weights) { weights_ = weights; }

  bool code_evenly(bool bit) { return narrow(kCertain / 2, bit); }

 private:
  friend End;
  /// The biases move only after so many decisions, so that a decision need not wait for the
  /// previous one's update.
  static constexpr unsigned kBiasPeriod = 64;
  /// A bias is its kind's sum of errors, shifted by this.
  static constexpr int kBiasShift = 17;

  explicit BinaryCoder(IndexWeights weights) : weights_(weights) {
    errors_.fill(1 << (kBiasShift - 1));
  }

  void update_biases() {
    for (size_t kind = 0; kind < kMostKinds; ++kind) {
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

  IndexWeights weights_;
  uint32_t low_ = 0;
  uint32_t high_ = UINT32_MAX;
  unsigned count_ = 0;
  std::array<int, kMostKinds> errors_{};
  std::array<int, kMostKinds> biases_{};
};

class Writer : public BinaryCoder<Writer> {
 public:
  static constexpr bool kDecodes = false;

  explicit Writer(IndexWeights weights) : BinaryCoder(weights) {}

  void shift() { bytes_.push_back(static_cast<uint8_t>(low_ >> 24)); }

  /// A decision in 16 bits: the sum of its weights times 16, plus twice the place of its kind in a
  /// table, plus its bit.
  using Packed = int16_t;
  using KindTable = std::array<int, 8>;

  /// Does what code() does for each decision, with the coder's state in registers.
  void code_all(std::span<const Packed> decisions, const KindTable& kinds) {
    const size_t used = bytes_.size();
    bytes_.resize(used + sizeof low_ * decisions.size());
    uint8_t* out = bytes_.data() + used;
    while (!decisions.empty()) {
      const size_t run = std::min<size_t>(decisions.size(), kBiasPeriod - count_ % kBiasPeriod);
      out = code_run(decisions.first(run), kinds, out);
      decisions = decisions.subspan(run);
      count_ += run;
      if (count_ % kBiasPeriod == 0) update_biases();
    }
    bytes_.resize(out - bytes_.data());
  }

  /// The reader takes zeros to follow the end.
  Bytes finish() {
    bytes_.push_back(static_cast<uint8_t>((low_ >> 24) + 1));
    return std::move(bytes_);
  }

 private:
  /// The biases do not change within a run.
  uint8_t* code_run(std::span<const Packed> decisions, const KindTable& kinds, uint8_t* out) {
    std::array<const uint16_t*, KindTable().size()> chances;
    std::array<int, KindTable().size()> errors = {};
    for (size_t k = 0; k < kinds.size(); ++k)
      chances[k] = &kChances[kLargestSum + biases_[kinds[k]]];
    uint32_t low = low_;
    uint32_t range = high_ - low_;
    for (const int decision : decisions) {
      const int place = (decision >> 1) & 7;
      const int chance = chances[place][decision >> 4];
      errors[place] += (decision & 1) * kCertain - chance;
      const auto part =
          static_cast<uint32_t>(uint64_t{range} * static_cast<uint32_t>(chance) >> 16);
      const uint32_t zeros = (decision & 1) - 1U;
      low += (part + 1) & zeros;
      range = (part ^ zeros) + (range & zeros);
      for (; (low ^ (low + range)) >> 24 == 0; low <<= 8, range = range << 8 | 0xFF) {
        *out++ = static_cast<uint8_t>(low >> 24);
      }
    }
    low_ = low;
    high_ = low + range;
    for (size_t k = 0; k < kinds.size(); ++k) errors_[kinds[k]] += errors[k];
    return out;
  }

  Bytes bytes_;
};

class Reader : public BinaryCoder<Reader> {
 public:
  static constexpr bool kDecodes = true;

  Reader(IndexWeights weights, ByteSpan bytes) : BinaryCoder(weights), bytes_(bytes) {
    for (size_t k = 0; k < sizeof value_; ++k) shift();
  }

  bool is_at_most(uint32_t middle) const { return value_ <= middle; }

  void shift() {
    value_ = value_ << 8 | (position_ < bytes_.size() ? bytes_[position_] : 0);
    // This check also bounds the work on a damaged frame.
    if (++position_ >= bytes_.size() + sizeof value_) fail<DamageError>("a frame ends too soon");
  }

  bool is_at_end() const { return position_ + 1 == bytes_.size() + sizeof value_; }

 private:
  ByteSpan bytes_;
  size_t position_ = 0;
  uint32_t value_ = 0;
};

}  // namespace wzvc::entropy
