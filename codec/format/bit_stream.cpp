#include "codec/format/bit_stream.h"

#include <bit>

namespace wzvc {
namespace {

/// Keeps every value, and the sum of any two, within an int64_t.
constexpr int kMaxGolombWidth = 60;

}  // namespace

void put_field(Bits& bits, uint64_t value, int width) {
  for (int k = 0; k < width; ++k) bits.push_back((value >> k) & 1);
}

void put_golomb(Bits& bits, uint64_t value, int order) {
  const uint64_t shifted = value + (uint64_t{1} << order);
  const int width = static_cast<int>(std::bit_width(shifted)) - 1;
  put_field(bits, 0, width - order);
  bits.push_back(1);
  put_field(bits, shifted, width);
}

uint64_t fold_sign(int64_t value) {
  return static_cast<uint64_t>(value > 0 ? 2 * value - 1 : -2 * value);
}

int64_t unfold_sign(uint64_t value) {
  const auto size = static_cast<int64_t>((value + 1) / 2);
  return value % 2 == 1 ? size : -size;
}

uint64_t BitReader::field(int width) {
  uint64_t value = 0;
  for (int k = 0; k < width; ++k, ++position_) {
    good_ = good_ && position_ / 8 < bytes_.size();
    if (!good_) return 0;
    value |= static_cast<uint64_t>((bytes_[position_ / 8] >> (position_ % 8)) & 1) << k;
  }
  return value;
}

uint64_t BitReader::golomb(int order) {
  int width = order;
  while (field(1) == 0) {
    good_ = good_ && ++width <= kMaxGolombWidth;
    if (!good_) return 0;
  }
  return (uint64_t{1} << width) + field(width) - (uint64_t{1} << order);
}

ByteSpan BitReader::rest() {
  if (field(static_cast<int>(-position_ % 8)) != 0) good_ = false;
  return good_ ? bytes_.subspan(position_ / 8) : ByteSpan();
}

}  // namespace wzvc
