#include "slepianwolf/codes/crc.h"

#include "support/error.h"

namespace wzvc {

Crc::Crc(int width, uint32_t polynomial, size_t length) : width_(width), length_(length) {
  if (width < 1 || width > 32) fail("a CRC has 1 to 32 bits, not {}", width);
  masks_.resize(width_ * length);
  // The last position contributes x^width, and each one before it x times as much.
  uint32_t remainder = polynomial;
  for (size_t position = length; position-- > 0;) {
    for (size_t bit = 0; bit < width_; ++bit) {
      masks_[bit * length + position] = (remainder >> (width_ - 1 - bit) & 1) != 0 ? 0xff : 0;
    }
    remainder = (remainder << 1) ^ (masks_[position] != 0 ? polynomial : 0);
  }
}

void Crc::compute(std::span<const uint8_t> bits, std::span<uint8_t> check) const {
  for (size_t bit = 0; bit < width_; ++bit) {
    const uint8_t* mask = masks_.data() + bit * length_;
    uint8_t sum = 0;
    for (size_t position = 0; position < length_; ++position)
      sum ^= bits[position] & mask[position];
    check[bit] = sum;
  }
}

uint32_t Crc::column(size_t position) const {
  uint32_t check = 0;
  for (size_t bit = 0; bit < width_; ++bit) {
    check = check << 1 | (masks_[bit * length_ + position] & 1);
  }
  return check;
}

}  // namespace wzvc
