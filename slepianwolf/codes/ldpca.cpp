#include "slepianwolf/codes/ldpca.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <set>

#include "slepianwolf/codes/accumulated_code.h"
#include "slepianwolf/codes/edge_growth.h"
#include "support/grid.h"
#include "support/random.h"

namespace wzvc {
namespace {

constexpr int kRates = 66;

struct ColumnKind {
  int degree;
  int count;
};
// Changing any of these changes the code, and so breaks stored buffers.
constexpr std::array<ColumnKind, 3> kColumns = {{{2, 9}, {3, 52}, {14, 5}}};
constexpr uint64_t kSeed = 3;
/// The cost of an edge in an even and in an odd row. Even rows get more edges, so the highest rates
/// have some low-degree checks, from which decoding can start. Merged checks still have equal
/// degrees.
constexpr std::array<int, 2> kDegreeCost = {8, 14};
constexpr int kLastColumnDraws = 3;
/// The lowest rate has at least this many checks.
constexpr int kMinChecks = 24;
/// The rates, in rows sent, at which the choice of shifts avoids 4-cycles.
constexpr std::array<int, 8> kOptimisedRates = {1, 2, 3, 4, 8, 16, 32, 66};

using Column = std::vector<Circulant>;

struct SubCode {
  int size;
  std::vector<int> checks;  // Of each row.
};

/// Builds the base graph: gives each edge a row. Row degrees follow kDegreeCost, and a column's
/// edges go to rows that are in different merged checks at as low a rate as possible.
std::vector<Column> choose_rows(std::span<const SubCode> sub_codes, int lift, Random& random) {
  constexpr int kDoubleEdgeCost = 1000;
  // With a lift of 1, shifts cannot separate two edges to the same merged check, so such double
  // edges must be avoided from the lowest rate up.
  const SubCode& strictest = lift == 1 ? sub_codes.front() : sub_codes.back();
  Grid<int> closeness(kRates, kRates);
  for (const SubCode& sub_code : sub_codes) {
    for (int a = 0; a < kRates; ++a) {
      for (int b = 0; b < kRates; ++b) {
        if (sub_code.checks[a] != sub_code.checks[b]) continue;
        closeness.at(a, b) += &sub_code == &strictest ? kDoubleEdgeCost : 1;
      }
    }
  }
  std::vector<Column> columns;
  std::array<int, kRates> row_degrees = {};
  for (const ColumnKind& kind : kColumns) {
    // Edges are placed in random order: round-robin order would make the matrix singular.
    std::vector<int> edge_columns(kind.count * kind.degree);
    for (size_t k = 0; k < edge_columns.size(); ++k)
      edge_columns[k] = columns.size() + k % kind.count;
    random.shuffle(edge_columns);
    columns.resize(columns.size() + kind.count);
    for (const int column : edge_columns) {
      const int row = cheapest(kRates, random, [&](int candidate) {
        int cost = kDegreeCost[candidate % 2] * (2 * row_degrees[candidate] + 1) / 2;
        for (const Circulant& edge : columns[column]) cost += closeness.at(candidate, edge.row);
        return cost;
      });
      ++row_degrees[row];
      columns[column].push_back({row, column, 0});
    }
  }
  return columns;
}

/// Gives each circulant the shift that closes the fewest 4-cycles. Cycles through low-degree
/// columns count most.
class ShiftChooser {
 public:
  ShiftChooser(std::span<const SubCode> sub_codes, int lift) : sub_codes_(sub_codes), lift_(lift) {
    for (const SubCode& code : sub_codes) paths_.emplace_back(lift, code.size * code.size);
  }

  void choose(Column& column, Random& random) {
    const int weight = 1 + (4096 >> 2 * std::min<size_t>(column.size(), 6));
    for (size_t k = 0; k < column.size(); ++k) {
      const std::span<const Circulant> earlier(column.data(), k);
      Circulant& edge = column[k];
      const std::vector<int64_t> costs = shift_costs(earlier, edge.row, weight);
      const bool may_repeat = k + 1 == column.size() && column.size() <= 3;
      edge.shift = cheapest(lift_, random, [&](int shift) {
        edge.shift = shift;
        return costs[shift] +
               (may_repeat && forms_.contains(canonical_form(column)) ? kRepeatedColumn : 0);
      });
      for (size_t code = 0; code < sub_codes_.size(); ++code) {
        for (const Circulant& other : earlier) {
          const int cost = weight * sub_codes_[code].size;
          paths(code, other.row, edge.row)[shift_difference(other.shift, edge.shift)] += cost;
          paths(code, edge.row, other.row)[shift_difference(edge.shift, other.shift)] += cost;
        }
      }
    }
    forms_.insert(canonical_form(column));
  }

 private:
  static constexpr int64_t kDoubleEdge = int64_t{1} << 50;
  static constexpr int64_t kRepeatedColumn = int64_t{1} << 40;

  int shift_difference(int from, int to) const { return to - from + (to < from ? lift_ : 0); }

  /// The weighted count of columns that join the merged checks of two rows, indexed by the
  /// difference of their shifts. Two columns with the same difference close a 4-cycle.
  int* paths(size_t code, int from, int to) {
    const auto& [size, checks] = sub_codes_[code];
    return &paths_[code].at(0, checks[from] * size + checks[to]);
  }

  std::vector<int64_t> shift_costs(std::span<const Circulant> earlier, int row, int weight) {
    std::vector<int64_t> costs(lift_);
    for (size_t code = 0; code < sub_codes_.size(); ++code) {
      const auto& [size, checks] = sub_codes_[code];
      for (const Circulant& other : earlier) {
        const int* cycles = paths(code, other.row, row);
        for (int shift = 0; shift < lift_; ++shift)
          costs[shift] += cycles[shift_difference(other.shift, shift)];
        if (checks[other.row] != checks[row]) continue;
        costs[other.shift] += kDoubleEdge;
        // Shifts that differ by half the lift close a 4-cycle within the column.
        if (lift_ % 2 == 0) costs[(other.shift + lift_ / 2) % lift_] += weight * size;
      }
    }
    return costs;
  }

  /// A column's checks at the lowest rate, in a form that is the same for all its cyclic shifts.
  /// Two columns with equal forms give codewords of weight 2. Empty if two lanes of this one column
  /// already have the same checks.
  std::vector<int> canonical_form(const Column& column) const {
    std::vector<int> least;
    std::vector<int> checks(column.size());
    for (const Circulant& origin : column) {
      std::ranges::transform(column, checks.begin(), [&](const Circulant& edge) {
        return sub_codes_[0].checks[edge.row] * lift_ + shift_difference(origin.shift, edge.shift);
      });
      std::ranges::sort(checks);
      if (checks == least) return {};
      if (least.empty() || checks < least) least = checks;
    }
    return least;
  }

  std::span<const SubCode> sub_codes_;
  int lift_;
  std::vector<Grid<int>> paths_;
  std::set<std::vector<int>> forms_ = {{}};
};

ParityMatrix matrix_of(const std::vector<Column>& columns, int lift) {
  std::vector<Circulant> edges;
  for (const Column& column : columns) edges.insert(edges.end(), column.begin(), column.end());
  return {kRates, lift, std::move(edges)};
}

AccumulatedDesign design_for(size_t length) {
  const int lift = static_cast<int>(length + kRates - 1) / kRates;
  const int fewest_rows = (kMinChecks + lift - 1) / lift;
  const std::vector<int> order = bisecting_order(kRates);
  std::vector<SubCode> sub_codes = {{fewest_rows, merged_checks(order, fewest_rows)}};
  for (const int rows : kOptimisedRates) {
    if (rows > fewest_rows) sub_codes.push_back({rows, merged_checks(order, rows)});
  }

  Random random(kSeed);
  // The code block is interleaved, so that a burst of errors does not fall in one column.
  std::vector<int> positions(kRates * lift);
  std::iota(positions.begin(), positions.end(), 0);
  random.shuffle(positions);
  while (true) {
    std::vector<Column> columns = choose_rows(sub_codes, lift, random);
    // The lifted matrix can be invertible only if its base matrix is.
    if (!MatrixInverse::of(matrix_of(columns, 1))) continue;
    ShiftChooser shifts(sub_codes, lift);
    for (Column& column : std::span(columns).first(kRates - 1)) shifts.choose(column, random);
    // The shifts may still make it singular, which redrawing the last column's usually cures.
    for (int draw = 0; draw < kLastColumnDraws; ++draw) {
      shifts.choose(columns.back(), random);
      ParityMatrix matrix = matrix_of(columns, lift);
      if (auto inverse = MatrixInverse::of(matrix)) {
        return {std::move(matrix),    std::move(*inverse), order,
                std::move(positions), fewest_rows,         1};
      }
    }
  }
}

}  // namespace

std::unique_ptr<SyndromeCode> make_ldpca(CodeBlockShape shape) {
  require_bit_plane("ldpca", shape, kLdpcaMaxLength);
  return std::make_unique<AccumulatedCode>(shape.length, design_for(shape.length));
}

std::unique_ptr<SyndromeCode> make_ldpca_48(CodeBlockShape shape) {
  require_bit_plane("ldpca-48", shape, kLdpcaMaxLength);
  AccumulatedDesign design = design_for(shape.length);
  design.fewest_rows = std::max(design.fewest_rows, 2);
  return std::make_unique<AccumulatedCode>(shape.length, std::move(design));
}

}  // namespace wzvc
