#pragma once

#include <array>

#include "slepianwolf/codes/syndrome_code.h"

namespace wzvc {

/// A convolutional precoder, as in polarisation-adjusted convolutional (PAC) codes, adds earlier
/// outputs of the transform to each one, so that a wrong path soon contradicts a frozen bit. It is
/// three filters in series, each 1 + D^a + D^b for a pair of these delays.
inline constexpr std::array<std::array<int, 2>, 3> kPolarDelays = {{{1, 3}, {5, 13}, {11, 32}}};

/// The precoder on 64 outputs, the earliest in the lowest bit.
constexpr uint64_t polar_precode(uint64_t outputs) {
  for (const auto [a, b] : kPolarDelays) outputs ^= (outputs << a) ^ (outputs << b);
  return outputs;
}

/// A rate-adaptive polar syndrome code. The code block is interleaved, transformed and precoded. A
/// short parity check is sent first, then the outputs from the least reliable bit channel to the
/// most. The outputs received so far are the decoder's frozen bits.
class PolarCode final : public InvertibleCode {
 public:
  static constexpr size_t kMaxLength = 65536;
  static constexpr size_t kCheckLength = 10;

  explicit PolarCode(CodeBlockShape shape);

  CodeBlockShape shape() const override { return {order_.size(), 1}; }
  size_t syndrome_length() const override { return kCheckLength + order_.size(); }
  size_t check_length() const override { return kCheckLength; }
  void encode(std::span<const uint8_t> symbols, std::span<uint8_t> syndrome) const override;
  void encode_unsorted(std::span<const uint8_t> symbols,
                       std::span<uint8_t> syndrome) const override;
  void invert(std::span<const uint8_t> syndrome, std::span<uint8_t> symbols) const override;
  void invert_unsorted(std::span<const uint8_t> syndrome,
                       std::span<uint8_t> symbols) const override;

  /// For each input of the transform, the position in the code block that it takes.
  std::span<const uint16_t> interleaver() const { return interleaver_; }
  /// For each syndrome bit after the check, the precoded output that it is.
  std::span<const uint16_t> order() const override { return order_; }
  /// The column of the check's matrix for a position of the code block, with the first check bit
  /// lowest.
  uint16_t check_column(size_t position) const { return check_columns_[position % kCheckPeriod]; }

 private:
  /// The check's columns repeat with this period, so that the encoder can fold the code block to
  /// this length before it computes the parities.
  static constexpr size_t kCheckPeriod = 251;
  using CheckRow = std::array<uint8_t, 256>;  // Filled up to whole vectors.

  void write_check(std::span<const uint8_t> symbols, std::span<uint8_t> check) const;

  std::vector<uint16_t> interleaver_;
  std::vector<uint16_t> deinterleaver_;  // The inverse of interleaver_.
  std::vector<uint16_t> order_;
  std::array<uint16_t, kCheckPeriod> check_columns_{};
  std::array<CheckRow, kCheckLength> check_rows_{};  // The same matrix, as masks.
};

std::unique_ptr<SyndromeCode> make_polar_code(CodeBlockShape shape);

/// Replaces bytes[i] by the XOR of all bytes[j] where j has every binary digit of i. This is its
/// own inverse. Any size works, as if zeros followed up to a power of two.
void polar_transform(std::span<uint8_t> bytes);

namespace plain {
void polar_transform(std::span<uint8_t> bytes);
}

}  // namespace wzvc
