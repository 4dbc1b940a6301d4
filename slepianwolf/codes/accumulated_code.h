#pragma once

#include <vector>

#include "slepianwolf/codes/crc.h"
#include "slepianwolf/codes/parity_matrix.h"
#include "slepianwolf/codes/syndrome_code.h"

namespace wzvc {

/// The parity-check matrix of an LDPC accumulate code, and its rate adaptation.
struct AccumulatedDesign {
  ParityMatrix matrix;
  MatrixInverse inverse;
  /// The order in which the rows' accumulated syndromes are sent. The last row comes first.
  std::vector<int> order;
  /// Each slot's position in the code block. Positions past the code block's end are known zeros.
  std::vector<int> positions;
  /// The number of rows sent at the lowest rate. From this rate up, no merged check has two edges
  /// to the same variable node.
  int fewest_rows = 1;
  /// How many rows each increment of the rate adds.
  int rows_per_step = 1;
};

/// A rate-adaptive LDPC accumulate (LDPCA) code. The syndrome bits are accumulated down the rows,
/// separately in each lane of the lift. The XOR of two accumulated bits is the sum of the checks
/// between them, so any prefix of what is sent defines a sub-code with merged check nodes. A CRC-8
/// is sent first, then the accumulated syndrome row by row.
class AccumulatedCode : public SyndromeCode {
 public:
  static constexpr int kCheckBits = 8;

  AccumulatedCode(size_t length, AccumulatedDesign design);

  CodeBlockShape shape() const override { return {length_, 1}; }
  size_t syndrome_length() const override { return bits_for(design_.matrix.size); }
  size_t check_length() const override { return kCheckBits; }
  void encode(std::span<const uint8_t> symbols, std::span<uint8_t> syndrome) const override;

  const AccumulatedDesign& design() const { return design_; }
  const Crc& crc() const { return crc_; }

  /// The length of the prefix that holds `rows` rows.
  size_t bits_for(int rows) const { return kCheckBits + rows * design_.matrix.lift; }

  /// The code block whose full syndrome this is, with one bit in each byte of both.
  void invert(std::span<const uint8_t> syndrome, std::span<uint8_t> symbols) const;

 private:
  size_t length_;
  AccumulatedDesign design_;
  Crc crc_;
  std::vector<uint32_t> edge_offsets_;  // Into the columns, each laid out twice in a row.
};

/// Fails unless `shape` is a bit plane of 1 to `max_length` bits.
void require_bit_plane(std::string_view code, CodeBlockShape shape, size_t max_length);

/// The transmission order of rows 0 to count - 1, starting with the last. Each further row splits
/// the largest merged check in two, which keeps the check degrees of every sub-code nearly equal.
std::vector<int> bisecting_order(int count);

/// bisecting_order() within each of `periods` runs of `period` rows: one position of every run,
/// then the next.
std::vector<int> periodic_order(int period, int periods);

/// For each row, the check that it is merged into once the first `sent` of `order` have arrived.
std::vector<int> merged_checks(std::span<const int> order, int sent);

namespace plain {
/// One code block, bit by bit.
std::vector<uint8_t> encode(const AccumulatedCode& code, std::span<const uint8_t> bits);
}  // namespace plain

}  // namespace wzvc
