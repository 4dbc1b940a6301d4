#include "codec/format/index_coding.h"

#include "codec/format/index_weights.h"

namespace wzvc {
namespace {

constexpr int kCertain = 1 << 16;
constexpr int kMostOdds = 168;  // In sixteenths of a nat.

/// The chance of a 1, for log-odds from -kMostOdds to kMostOdds.
constexpr auto kChances = [] {
  constexpr uint64_t kGrowth = 69763;  // exp(1 / 16) times kCertain.
  std::array<uint16_t, 2 * kMostOdds + 1> chances{};
  uint64_t odds = kCertain;
  for (int k = 0; k <= kMostOdds; ++k, odds = odds * kGrowth / kCertain) {
    const uint64_t unlikely = uint64_t{kCertain} * kCertain / (odds + kCertain);
    chances[kMostOdds - k] = static_cast<uint16_t>(unlikely);
    chances[kMostOdds + k] = static_cast<uint16_t>(kCertain - unlikely);
  }
  return chances;
}();

/// The interval that a binary arithmetic coder narrows. A byte leaves once both ends agree on it,
/// so there is no carry. Each kind of decision has a bias that follows the frame.
template <class End>
class BinaryCoder {
 public:
  bool code(const IndexContext& context, bool bit) {
    int& bias = biases_[context.kind];
    int odds = bias >> 16;
    for (int k = 0; k < IndexContext::kFeatures; ++k) {
      odds += (*weights_)[context.kind][k * IndexContext::kValues + context.features[k]];
    }
    const int chance = kChances[kMostOdds + std::clamp(odds, -kMostOdds, kMostOdds)];
    bit = narrow(chance, bit);
    bias += ((bit ? kCertain : 0) - chance) / 2;
    return bit;
  }

  bool code_evenly(bool bit) { return narrow(kCertain / 2, bit); }

 protected:
  uint32_t low() const { return low_; }

 private:
  friend End;
  explicit BinaryCoder(const IndexWeights& weights) : weights_(&weights) {
    biases_.fill(kCertain / 2);
  }

  bool narrow(int chance, bool bit) {
    End& end = static_cast<End&>(*this);
    const auto middle = static_cast<uint32_t>(low_ + (uint64_t{high_ - low_} * chance >> 16));
    if constexpr (End::kDecodes) bit = end.is_at_most(middle);
    high_ = bit ? middle : high_;
    low_ = bit ? low_ : middle + 1;
    for (; (low_ ^ high_) >> 24 == 0; low_ <<= 8, high_ = high_ << 8 | 0xFF) end.shift();
    return bit;
  }

  const IndexWeights* weights_;
  uint32_t low_ = 0;
  uint32_t high_ = UINT32_MAX;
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

Bytes encode(const IndexWeights& weights, const IndexSurroundings& frame,
             const std::vector<Indices>& indices) {
  Writer writer(weights);
  IndexWalk<Writer>::run(frame, indices, writer);
  return writer.finish();
}

std::vector<Indices> decode(const IndexWeights& weights, const IndexSurroundings& frame,
                            ByteSpan bytes) {
  std::vector<Indices> indices = frame.layout.make_planes<int16_t>();
  Reader reader(weights, bytes);
  IndexWalk<Reader>::run(frame, indices, reader);
  if (!reader.is_at_end()) fail<DamageError>("frame {} has bytes to spare", frame.record.number);
  return indices;
}

}  // namespace

Bytes encode_indices(const IndexSurroundings& frame, const std::vector<Indices>& indices) {
  return encode(kIndexWeights, frame, indices);
}

std::vector<Indices> decode_indices(const IndexSurroundings& frame, ByteSpan bytes) {
  return decode(kIndexWeights, frame, bytes);
}

Bytes encode_indices_alone(const FrameRecord& record, const FrameLayout& layout,
                           const std::vector<Indices>& indices) {
  const EncoderReference zeros = zero_reference(layout);
  return encode(kIndexWeightsAlone, {record, layout, zeros, zeros}, indices);
}

std::vector<Indices> decode_indices_alone(const FrameRecord& record, const FrameLayout& layout,
                                          ByteSpan bytes) {
  const EncoderReference zeros = zero_reference(layout);
  return decode(kIndexWeightsAlone, {record, layout, zeros, zeros}, bytes);
}

}  // namespace wzvc
