#pragma once

#include "slepianwolf/codes/crc.h"
#include "slepianwolf/codes/field_matrix.h"
#include "slepianwolf/codes/syndrome_code.h"

namespace wzvc {

/// A rate-adaptive LDPC code on whole symbols, over the field of their size. The syndrome is a
/// CRC-16, then the accumulated checks, lowest bit first. Any two of these give the sum of the
/// checks between them, so every prefix defines a code with fewer, merged checks.
class NonbinaryCode final : public SyndromeCode {
 public:
  static constexpr size_t kMaxLength = 4096;
  static constexpr size_t kCheckLength = 16;

  /// The merged checks that a prefix of the syndrome defines, and their values.
  struct SubCode {
    FieldMatrix matrix;
    std::vector<uint8_t> syndrome;
  };

  explicit NonbinaryCode(CodeBlockShape shape);

  CodeBlockShape shape() const override { return shape_; }
  size_t syndrome_length() const override {
    return kCheckLength + order_.size() * shape_.symbol_bits;
  }
  size_t check_length() const override { return kCheckLength; }
  void encode(std::span<const uint8_t> symbols, std::span<uint8_t> syndrome) const override;

  SubCode sub_code(std::span<const uint8_t> prefix) const;
  /// False if the prefix ends within the check.
  bool passes_check(std::span<const uint8_t> symbols, std::span<const uint8_t> prefix) const;
  /// The code block that has this full syndrome.
  void invert(std::span<const uint8_t> syndrome, std::span<uint8_t> symbols) const;

 private:
  void write_check(std::span<const uint8_t> symbols, std::span<uint8_t> check) const;

  CodeBlockShape shape_;
  FieldMatrix matrix_;
  /// The order in which the rows' accumulated syndromes are sent.
  std::vector<int> order_;
  /// Rows in an order in which each holds one new column, as its last entry.
  std::vector<int> chain_;
  Crc crc_;
};

std::unique_ptr<SyndromeCode> make_nonbinary_code(CodeBlockShape shape);

}  // namespace wzvc
