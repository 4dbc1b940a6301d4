#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace wzvc {

/// One block of a quasi-cyclic matrix: lane l of the row sums lane (l + shift) % lift of the
/// column.
struct Circulant {
  int row = 0;
  int column = 0;
  int shift = 0;
};

/// A sparse, square, binary matrix of `size` x `size` blocks, each `lift` x `lift`. With a lift of
/// 1 it is any sparse matrix. Bit `column * lift + lane` of its input is called a slot.
struct ParityMatrix {
  ParityMatrix(int blocks, int lanes, std::vector<Circulant> circulants);

  int slots() const { return size * lift; }
  std::span<const Circulant> row(int index) const {
    return {edges.data() + row_start[index], edges.data() + row_start[index + 1]};
  }

  /// The same matrix with a lift of 1.
  ParityMatrix expanded() const;
  ParityMatrix transposed() const;

  int size;
  int lift;
  std::vector<Circulant> edges;  // Row by row.
  std::vector<int> row_start;    // Into `edges`, with one entry more than there are rows.
};

/// Solves H x = s by approximate triangulation (Richardson and Urbanke). A few unknowns, the core,
/// are inactivated and found by Gaussian elimination. The rest follow by substitution, in time
/// linear in the edges.
class MatrixInverse {
 public:
  /// Empty if the matrix is singular.
  static std::optional<MatrixInverse> of(const ParityMatrix& matrix);

  /// One bit in each byte; `checks` is in the order row * lift + lane.
  std::vector<uint8_t> solve(std::span<const uint8_t> checks) const;

 private:
  struct Pivot {
    int row;
    int column;
  };

  explicit MatrixInverse(const ParityMatrix& matrix) : matrix_(matrix.expanded()) {}
  void triangulate();
  bool invert_core();
  template <class T>
  T row_sum(int row, const std::vector<T>& values) const;

  ParityMatrix matrix_;
  std::vector<Pivot> pivots_;  // In the order of substitution.
  std::vector<int> core_rows_;
  std::vector<int> core_columns_;
  /// For each core column, a bit set of the core rows whose residuals it sums.
  std::vector<std::vector<uint64_t>> core_inverse_;
};

}  // namespace wzvc
