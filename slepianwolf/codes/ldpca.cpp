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
// Buffers depend on all of these.
constexpr std::array<ColumnKind, 3> kColumns = {{{2, 9}, {3, 52}, {14, 5}}};
constexpr uint64_t kSeed = 3;
/// What an edge costs in an even and in an odd row. Merged checks come out equal, while the highest
/// rates get some light checks, from which decoding can start.
constexpr std::array<int, 2> kLoadCost = {8, 14};
constexpr int kLastColumnDraws = 3;
/// The lowest rate has at least this many checks.
constexpr int kFewestChecks = 24;
/// The sub-codes, by their rows, whose short cycles the choice of shifts avoids.
constexpr std::array<int, 8> kWatchedRates = {1, 2, 3, 4, 8, 16, 32, 66};

using Column = std::vector<Circulant>;

struct SubCode {
  int size;
  std::vector<int> checks;  // Of each row.
};

/// Gives each edge a row. Rows fill by kLoadCost, and a column's edges part as soon as checks
/// split.
std::vector<Column> choose_rows(std::span<const SubCode> sub_codes, int lift, Random& random) {
  constexpr int kClashCost = 1000;
  // With a lift of 1, no shifts can part two edges that meet in the lowest rate.
  const SubCode& strictest = lift == 1 ? sub_codes.front() : sub_codes.back();
  Grid<int> closeness(kRates, kRates);
  for (const SubCode& sub_code : sub_codes) {
    for (int a = 0; a < kRates; ++a) {
      for (int b = 0; b < kRates; ++b) {
        if (sub_code.checks[a] != sub_code.checks[b]) continue;
        closeness.at(a, b) += &sub_code == &strictest ? kClashCost : 1;
      }
    }
  }
  std::vector<Column> columns;
  std::array<int, kRates> load = {};
  for (const ColumnKind& kind : kColumns) {
    // In turn, columns would tile the rows twice over, and make the matrix singular.
    std::vector<int> turns(kind.count * kind.degree);
    for (size_t k = 0; k < turns.size(); ++k) turns[k] = columns.size() + k % kind.count;
    random.shuffle(turns);
    columns.resize(columns.size() + kind.count);
    for (const int column : turns) {
      const int row = cheapest(kRates, random, [&](int candidate) {
        int cost = kLoadCost[candidate % 2] * (2 * load[candidate] + 1) / 2;
        for (const Circulant& edge : columns[column]) cost += closeness.at(candidate, edge.row);
        return cost;
      });
      ++load[row];
      columns[column].push_back({row, column, 0});
    }
  }
  return columns;
}

/// Gives each edge the shift that closes the fewest 4-cycles, weighing most those of low degree.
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
      const bool may_be_twin = k + 1 == column.size() && column.size() <= 3;
      edge.shift = cheapest(lift_, random, [&](int shift) {
        edge.shift = shift;
        return costs[shift] + (may_be_twin && outlines_.contains(outline(column)) ? kTwin : 0);
      });
      for (size_t code = 0; code < sub_codes_.size(); ++code) {
        for (const Circulant& other : earlier) {
          const int cost = weight * sub_codes_[code].size;
          paths(code, other.row, edge.row)[turn(other.shift, edge.shift)] += cost;
          paths(code, edge.row, other.row)[turn(edge.shift, other.shift)] += cost;
        }
      }
    }
    outlines_.insert(outline(column));
  }

 private:
  static constexpr int64_t kDoubleEdge = int64_t{1} << 50;
  static constexpr int64_t kTwin = int64_t{1} << 40;

  int turn(int from, int to) const { return to - from + (to < from ? lift_ : 0); }

  /// By turn, the columns that join the checks of two rows. Two at one turn close a 4-cycle.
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
          costs[shift] += cycles[turn(other.shift, shift)];
        if (checks[other.row] != checks[row]) continue;
        costs[other.shift] += kDoubleEdge;
        // Half a turn joins each two checks twice.
        if (lift_ % 2 == 0) costs[(other.shift + lift_ / 2) % lift_] += weight * size;
      }
    }
    return costs;
  }

  /// A column's checks at the lowest rate, in the lane that gives the least list. Columns with one
  /// outline are twins: no check tells their bits apart. Empty if the column is its own twin.
  std::vector<int> outline(const Column& column) const {
    std::vector<int> least;
    std::vector<int> checks(column.size());
    for (const Circulant& origin : column) {
      std::ranges::transform(column, checks.begin(), [&](const Circulant& edge) {
        return sub_codes_[0].checks[edge.row] * lift_ + turn(origin.shift, edge.shift);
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
  std::set<std::vector<int>> outlines_ = {{}};
};

ParityMatrix matrix_of(const std::vector<Column>& columns, int lift) {
  std::vector<Circulant> edges;
  for (const Column& column : columns) edges.insert(edges.end(), column.begin(), column.end());
  return {kRates, lift, std::move(edges)};
}

}  // namespace

std::unique_ptr<SyndromeCode> make_ldpca(WordShape shape) {
  require_plane("ldpca", shape, kLdpcaMaxLength);
  const int lift = static_cast<int>(shape.length + kRates - 1) / kRates;
  const int fewest_rows = (kFewestChecks + lift - 1) / lift;
  const std::vector<int> order = bisecting_order(kRates);
  std::vector<SubCode> sub_codes = {{fewest_rows, merged_checks(order, fewest_rows)}};
  for (const int rows : kWatchedRates) {
    if (rows > fewest_rows) sub_codes.push_back({rows, merged_checks(order, rows)});
  }

  Random random(kSeed);
  // Errors come in bursts, which must not fall in one column.
  std::vector<int> positions(kRates * lift);
  std::iota(positions.begin(), positions.end(), 0);
  random.shuffle(positions);
  while (true) {
    std::vector<Column> columns = choose_rows(sub_codes, lift, random);
    // The matrix can be invertible only if it is so with a single 1 for each circulant.
    if (!MatrixInverse::of(matrix_of(columns, 1))) continue;
    ShiftChooser shifts(sub_codes, lift);
    for (Column& column : std::span(columns).first(kRates - 1)) shifts.choose(column, random);
    // The rest of its rank is luck, which drawing the last column again is enough to change.
    for (int draw = 0; draw < kLastColumnDraws; ++draw) {
      shifts.choose(columns.back(), random);
      ParityMatrix matrix = matrix_of(columns, lift);
      if (auto inverse = MatrixInverse::of(matrix)) {
        return std::make_unique<AccumulatedCode>(
            shape.length, AccumulatedDesign{std::move(matrix), std::move(*inverse), order,
                                            std::move(positions), fewest_rows, 1});
      }
    }
  }
}

}  // namespace wzvc
