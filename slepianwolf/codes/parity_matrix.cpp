#include "slepianwolf/codes/parity_matrix.h"

#include <algorithm>
#include <bit>
#include <functional>
#include <numeric>

namespace wzvc {
namespace {

size_t words_for(size_t bits) {
  return (bits + 63) / 64;
}

using BitRows = std::vector<std::vector<uint64_t>>;

/// Columns are eliminated this many at a time. It divides 64.
constexpr size_t kGroup = 8;

/// Over the words from `first` to before `last`.
void add_row(const uint64_t* __restrict from, uint64_t* __restrict to, size_t first, size_t last) {
  for (size_t word = first; word < last; ++word) to[word] ^= from[word];
}

/// Makes the `count` rows from `first` an identity in the same columns. False if no rows can.
bool find_pivots(BitRows& rows, size_t first, size_t count, size_t words) {
  const auto clear = [&](size_t row, size_t pivot) {
    if ((rows[row][pivot / 64] >> pivot % 64 & 1) != 0)
      add_row(rows[pivot].data(), rows[row].data(), first / 64, words);
  };
  for (size_t k = first; k < first + count; ++k) {
    size_t row = k;
    for (; row < rows.size(); ++row) {
      for (size_t pivot = first; pivot < k; ++pivot) clear(row, pivot);
      if ((rows[row][k / 64] >> k % 64 & 1) != 0) break;
    }
    if (row == rows.size()) return false;
    std::swap(rows[row], rows[k]);
    for (size_t pivot = first; pivot < k; ++pivot) clear(pivot, k);
  }
  return true;
}

/// Gaussian elimination on the first `words` of each row. False if the rows are dependent. By the
/// method of the Four Russians: a table holds every sum of a group's pivots, so that one addition
/// clears all the group's columns in a row.
bool eliminate(BitRows& rows, size_t words, bool above_too) {
  std::vector<uint64_t> sums(words << kGroup);
  for (size_t first = 0; first < rows.size(); first += kGroup) {
    const size_t count = std::min(kGroup, rows.size() - first);
    if (!find_pivots(rows, first, count, words)) return false;
    const size_t start = first / 64;
    const size_t subsets = size_t{1} << count;
    for (size_t subset = 1; subset < subsets; ++subset) {
      const uint64_t* pivot = rows[first + std::countr_zero(subset)].data();
      const uint64_t* rest = &sums[(subset & (subset - 1)) * words];
      std::transform(pivot + start, pivot + words, rest + start, &sums[subset * words + start],
                     std::bit_xor());
    }
    for (size_t row = above_too ? 0 : first + count; row < rows.size(); ++row) {
      if (row >= first && row < first + count) continue;
      const size_t subset = rows[row][start] >> first % 64 & (subsets - 1);
      add_row(&sums[subset * words], rows[row].data(), start, words);
    }
  }
  return true;
}

}  // namespace

ParityMatrix::ParityMatrix(int blocks, int lanes, std::vector<Circulant> circulants)
    : size(blocks), lift(lanes), edges(std::move(circulants)), row_start(blocks + 1) {
  for (const Circulant& edge : edges) ++row_start[edge.row + 1];
  std::partial_sum(row_start.begin(), row_start.end(), row_start.begin());
  std::vector<int> next = row_start;
  for (const Circulant& edge : std::vector(edges)) edges[next[edge.row]++] = edge;
}

ParityMatrix ParityMatrix::expanded() const {
  std::vector<Circulant> ones;
  ones.reserve(edges.size() * lift);
  for (const Circulant& edge : edges) {
    for (int lane = 0; lane < lift; ++lane) {
      ones.push_back({edge.row * lift + lane, edge.column * lift + (lane + edge.shift) % lift, 0});
    }
  }
  return {slots(), 1, std::move(ones)};
}

ParityMatrix ParityMatrix::transposed() const {
  std::vector<Circulant> swapped = edges;
  for (Circulant& edge : swapped) edge = {edge.column, edge.row, (lift - edge.shift) % lift};
  return {size, lift, std::move(swapped)};
}

std::optional<MatrixInverse> MatrixInverse::of(const ParityMatrix& matrix) {
  MatrixInverse inverse(matrix);
  inverse.triangulate();
  if (!inverse.invert_core()) return std::nullopt;
  return inverse;
}

void MatrixInverse::triangulate() {
  const int size = matrix_.size;
  const ParityMatrix rows_of = matrix_.transposed();
  std::vector<int> unknowns(size);
  std::vector<uint8_t> known(size);
  std::vector<uint8_t> is_pivot(size);
  // Rows by their count of unknowns. An entry goes stale when the count falls.
  std::vector<std::vector<int>> waiting(2);
  for (int row = 0; row < size; ++row) {
    const size_t count = matrix_.row(row).size();
    unknowns[row] = static_cast<int>(count);
    waiting.resize(std::max(waiting.size(), count + 1));
    waiting[count].push_back(row);
  }
  for (size_t count = 1; count < waiting.size();) {
    if (waiting[count].empty()) {
      ++count;
      continue;
    }
    const int row = waiting[count].back();
    waiting[count].pop_back();
    if (unknowns[row] != static_cast<int>(count)) continue;
    // If a column must be inactivated, the one of highest degree simplifies most rows.
    int column = -1;
    for (const Circulant& edge : matrix_.row(row)) {
      if (known[edge.column] != 0) continue;
      if (column < 0 || rows_of.row(edge.column).size() > rows_of.row(column).size()) {
        column = edge.column;
      }
    }
    if (count == 1) {
      pivots_.push_back({row, column});
      is_pivot[row] = 1;
    } else {
      core_columns_.push_back(column);
    }
    known[column] = 1;
    for (const Circulant& edge : rows_of.row(column)) {
      waiting[--unknowns[edge.column]].push_back(edge.column);
    }
    count = 1;
  }
  for (int row = 0; row < size; ++row) {
    if (is_pivot[row] == 0) core_rows_.push_back(row);
  }
}

template <class T>
T MatrixInverse::row_sum(int row, const std::vector<T>& values) const {
  T sum = 0;
  for (const Circulant& edge : matrix_.row(row)) sum ^= values[edge.column];
  return sum;
}

bool MatrixInverse::invert_core() {
  const size_t core = core_rows_.size();
  if (core_columns_.size() != core) return false;  // Some column is in no row.
  const size_t words = words_for(core);
  // Each row holds the core's row, then the identity's. Substitution runs on 64 columns at a time.
  BitRows rows(core, std::vector<uint64_t>(2 * words));
  for (size_t word = 0; word < words; ++word) {
    std::vector<uint64_t> values(matrix_.size);
    for (size_t k = 64 * word; k < std::min(core, 64 * word + 64); ++k) {
      values[core_columns_[k]] = rows[k][words + word] = uint64_t{1} << k % 64;
    }
    for (const Pivot& pivot : pivots_) values[pivot.column] = row_sum(pivot.row, values);
    for (size_t k = 0; k < core; ++k) rows[k][word] = row_sum(core_rows_[k], values);
  }
  // Most random matrices are singular, which shows at a sixth of the cost of inverting one.
  if (BitRows trial = rows; !eliminate(trial, words, false)) return false;
  eliminate(rows, 2 * words, true);
  for (const auto& row : rows) core_inverse_.emplace_back(row.begin() + words, row.end());
  return true;
}

std::vector<uint8_t> MatrixInverse::solve(std::span<const uint8_t> checks) const {
  std::vector<uint8_t> bits(matrix_.size);
  const auto substitute = [&] {
    for (const Pivot& pivot : pivots_) {
      bits[pivot.column] ^= checks[pivot.row] ^ row_sum(pivot.row, bits);
    }
  };
  // Substitute with the core's unknowns at zero. The residuals of the core's rows then give their
  // true values, through the inverse of the core.
  substitute();
  std::vector<uint64_t> residuals(words_for(core_rows_.size()));
  for (size_t k = 0; k < core_rows_.size(); ++k) {
    const uint64_t residual = checks[core_rows_[k]] ^ row_sum(core_rows_[k], bits);
    residuals[k / 64] |= residual << k % 64;
  }
  for (size_t k = 0; k < core_columns_.size(); ++k) {
    uint64_t sum = 0;
    for (size_t word = 0; word < residuals.size(); ++word) {
      sum ^= core_inverse_[k][word] & residuals[word];
    }
    bits[core_columns_[k]] = std::popcount(sum) & 1;
  }
  substitute();
  return bits;
}

}  // namespace wzvc
