#pragma once

#include <vector>

#include "slepianwolf/codes/crc.h"
#include "slepianwolf/codes/parity_matrix.h"
#include "slepianwolf/codes/syndrome_code.h"

namespace wzvc {

/// What a construction decides about an accumulated LDPC code.
struct AccumulatedDesign {
  ParityMatrix matrix;
  MatrixInverse inverse;
  /// Every row once, in sending order, the last row first.
  std::vector<int> order;
  /// Each slot's position in the word. Positions past the word's end are known zeros.
  std::vector<int> positions;
  /// The lowest rate. From here up, no check of a sub-code holds a bit twice.
  int fewest_rows = 1;
  /// The distance between rates.
  int rows_per_step = 1;
};

/// An LDPC code whose checks are summed down the rows, in each lane of the lift. Two running sums
/// give the sum of the rows between them, so any prefix of the syndrome defines a sub-code with
/// merged checks. The syndrome is a CRC-8, then the running sums of one row after another.
class AccumulatedCode : public SyndromeCode {
 public:
  static constexpr int kCheckBits = 8;

  AccumulatedCode(size_t length, AccumulatedDesign design);

  WordShape shape() const override { return {length_, 1}; }
  size_t syndrome_length() const override { return bits_for(design_.matrix.size); }
  size_t check_length() const override { return kCheckBits; }
  void encode(std::span<const uint8_t> symbols, std::span<uint8_t> syndrome) const override;

  const AccumulatedDesign& design() const { return design_; }
  const Crc& crc() const { return crc_; }

  /// The length of the prefix that holds `rows` rows.
  size_t bits_for(int rows) const { return kCheckBits + rows * design_.matrix.lift; }

  /// The word whose whole syndrome this is, with one bit in each byte of both.
  void invert(std::span<const uint8_t> syndrome, std::span<uint8_t> symbols) const;

 private:
  size_t length_;
  AccumulatedDesign design_;
  Crc crc_;
  std::vector<uint32_t> edge_offsets_;  // Into the columns, each laid out twice in a row.
};

/// Fails unless `shape` is a bit plane of 1 to `max_length` bits.
void require_plane(std::string_view code, WordShape shape, size_t max_length);

/// 0 .. count - 1, starting with the last. Each next one halves the longest run not yet cut, so
/// the checks of every sub-code are as equal as they can be.
std::vector<int> bisecting_order(int count);

/// For each row, the check that it is merged into once the first `sent` of `order` have arrived.
std::vector<int> merged_checks(std::span<const int> order, int sent);

namespace plain {
/// One word, bit by bit.
std::vector<uint8_t> encode(const AccumulatedCode& code, std::span<const uint8_t> bits);
}  // namespace plain

}  // namespace wzvc
