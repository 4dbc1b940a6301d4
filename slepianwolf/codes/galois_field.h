#pragma once

#include <cstdint>
#include <vector>

namespace wzvc {

/// GF(2^bits) for 1 to 8 bits. Addition is XOR.
class GaloisField {
 public:
  /// Builds the field on first use, and keeps it.
  static const GaloisField& of(int bits);

  int bits() const { return bits_; }
  int size() const { return 1 << bits_; }
  uint8_t multiply(uint8_t a, uint8_t b) const { return products_[a << bits_ | b]; }
  /// `b` is not 0.
  uint8_t divide(uint8_t a, uint8_t b) const { return multiply(a, inverses_[b]); }

  /// Multiplying a random element by `factor` permutes the Walsh-Hadamard transform of its
  /// distribution: the new entry w is the old entry spectrum_order(factor)[w].
  const uint8_t* spectrum_order(uint8_t factor) const { return &spectrum_orders_[factor << bits_]; }

 private:
  explicit GaloisField(int bits);

  int bits_;
  std::vector<uint8_t> products_;
  std::vector<uint8_t> inverses_;
  std::vector<uint8_t> spectrum_orders_;
};

}  // namespace wzvc
