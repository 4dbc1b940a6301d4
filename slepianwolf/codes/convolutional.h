#pragma once

#include <bit>
#include <cstdint>
#include <span>

namespace wzvc {

/// A recursive systematic convolutional code of rate 1/2, with a memory of 1 to 4 bits. Bit i of
/// a polynomial is its coefficient of D^i; both have the terms 1 and D^memory.
struct RecursiveCode {
  int memory;
  unsigned feedback;
  unsigned feedforward;

  struct Transition {
    unsigned state;   // The register; its lowest bit is the newest.
    unsigned parity;  // One bit for each bit of input, in the same order.
  };

  constexpr unsigned state_count() const { return 1U << memory; }

  /// The transition from `state` on the lowest `bits` bits of `input`, highest first.
  constexpr Transition run(unsigned state, unsigned input, int bits = 1) const {
    unsigned parity = 0;
    for (int bit = bits - 1; bit >= 0; --bit) {
      const unsigned window = state << 1 | ((input >> bit & 1) ^ odd(state << 1 & feedback));
      parity = parity << 1 | odd(window & feedforward);
      state = window & (state_count() - 1);
    }
    return {state, parity};
  }

  /// The parity of eight code blocks at once, from state 0: bit k of each byte belongs to code
  /// block k. `parity` may be `bits` itself.
  void encode(std::span<const uint8_t> bits, std::span<uint8_t> parity) const;

  /// The inverse filter: it turns this code's parity back into its input.
  constexpr RecursiveCode inverse() const { return {memory, feedforward, feedback}; }

 private:
  static constexpr unsigned odd(unsigned bits) { return std::popcount(bits) & 1; }
};

/// (1 + D + D^3 + D^4) / (1 + D^3 + D^4), of DISCOVER's turbo code.
inline constexpr RecursiveCode kDiscoverConstituent = {4, 0b11001, 0b11011};
/// (1 + D + D^3) / (1 + D^2 + D^3), of the 3GPP turbo code.
inline constexpr RecursiveCode k3gppConstituent = {3, 0b1101, 0b1011};
/// (1 + D^2) / (1 + D + D^2), which is (1, 5/7) in octal.
inline constexpr RecursiveCode kFiveSevenCode = {2, 0b111, 0b101};

}  // namespace wzvc
