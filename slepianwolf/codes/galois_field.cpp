#include "slepianwolf/codes/galois_field.h"

#include <array>
#include <bit>
#include <optional>

#include "support/error.h"
#include "support/fork_safe_mutex.h"

namespace wzvc {
namespace {

/// A primitive polynomial of each degree from 1 to 8.
constexpr std::array<int, 8> kModuli = {0x3, 0x7, 0xb, 0x13, 0x25, 0x43, 0x89, 0x11d};

}  // namespace

const GaloisField& GaloisField::of(int bits) {
  if (bits < 1 || bits > 8) fail("a field's symbols have 1 to 8 bits, not {}", bits);
  static ForkSafeMutex mutex;
  static std::array<std::optional<GaloisField>, 8> fields;
  const std::lock_guard lock(mutex);
  std::optional<GaloisField>& field = fields[bits - 1];
  if (!field) field = GaloisField(bits);
  return *field;
}

GaloisField::GaloisField(int bits)
    : bits_(bits), products_(1 << 2 * bits), inverses_(1 << bits), spectrum_orders_(1 << 2 * bits) {
  const int units = size() - 1;
  std::vector<uint8_t> powers(units);
  for (int k = 0, power = 1; k < units; ++k) {
    powers[k] = power;
    power *= 2;
    if (power >= size()) power ^= kModuli[bits - 1];
  }
  for (int i = 0; i < units; ++i) {
    inverses_[powers[i]] = powers[(units - i) % units];
    for (int j = 0; j < units; ++j)
      products_[powers[i] << bits | powers[j]] = powers[(i + j) % units];
  }
  // Multiplication by a constant is linear over GF(2), and its transpose permutes the spectrum.
  for (int factor = 1; factor < size(); ++factor) {
    for (int bit = 0; bit < bits; ++bit) {
      const unsigned column = multiply(factor, 1 << bit);
      for (int w = 0; w < size(); ++w) {
        spectrum_orders_[factor << bits | w] |= (std::popcount(column & w) & 1) << bit;
      }
    }
  }
}

}  // namespace wzvc
