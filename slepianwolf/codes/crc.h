#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace wzvc {

/// x^8 + x^2 + x + 1, without its leading term. It catches every odd number of wrong bits.
inline constexpr uint32_t kCrc8Polynomial = 0x07;

/// A cyclic redundancy check of eight code blocks at once: bit k of every byte belongs to code
/// block k. The register starts at zero and nothing is reflected or inverted, so the check is
/// linear.
class Crc {
 public:
  /// For code blocks of `length` bits. `width` is 1 to 32, and `polynomial` lacks its leading term.
  Crc(int width, uint32_t polynomial, size_t length);

  size_t width() const { return width_; }

  /// Writes width() bytes to `check`, the highest power first. `bits` has a byte for each position.
  void compute(std::span<const uint8_t> bits, std::span<uint8_t> check) const;

  /// The check of the code block whose only 1 is at `position`.
  uint32_t column(size_t position) const;

 private:
  size_t width_;
  size_t length_;
  /// For each CRC bit, 0xff at the positions that it sums. Masked sums vectorise, whereas each step
  /// of a shift register waits for the one before.
  std::vector<uint8_t> masks_;
};

}  // namespace wzvc
