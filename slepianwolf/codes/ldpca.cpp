#include "slepianwolf/codes/ldpca.h"

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>

#include "slepianwolf/codes/accumulated_code.h"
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
constexpr std::array<ColumnKind, 3> kColumns = {{{2, 6}, {3, 48}, {8, 12}}};
constexpr uint64_t kSeed = 1;
/// The lowest rate has at least this many checks.
constexpr int kFewestChecks = 24;
/// The sub-codes, by their rows, whose short cycles the choice of shifts avoids.
constexpr std::array<int, 8> kWatchedRates = {1, 2, 3, 4, 8, 16, 32, 66};

using Column = std::vector<Circulant>;

/// Picks among candidates by least cost, and at random among equals.
template <class Cost>
int cheapest(int count, Random& random, const Cost& cost_of) {
  int best = 0;
  int ties = 0;
  int64_t least = std::numeric_limits<int64_t>::max();
  for (int candidate = 0; candidate < count; ++candidate) {
    const int64_t cost = cost_of(candidate);
    if (cost < least) ties = 0;
    if (cost <= least && random.below(++ties) == 0) best = candidate;
    least = std::min(least, cost);
  }
  return best;
}

/// One sub-code while its matrix grows.
struct SubCode {
  SubCode(std::span<const int> order, int rows, int lanes)
      : checks(merged_checks(order, rows)), size(rows), lift(lanes), paths(rows * rows * lanes) {}

  /// Two columns that join the same two checks at the same difference of shifts close a 4-cycle.
  int& paths_like(const Circulant& from, const Circulant& to) {
    const int difference = to.shift - from.shift + (to.shift < from.shift ? lift : 0);
    return paths[(checks[from.row] * size + checks[to.row]) * lift + difference];
  }

  std::vector<int> checks;
  int size;
  int lift;
  std::vector<int> paths;
};

/// Gives each edge a row. Rows fill evenly, and a column's edges part as soon as checks split.
std::vector<Column> choose_rows(std::span<const SubCode> sub_codes, Random& random) {
  constexpr int kLoadCost = 8;
  constexpr int kClashCost = 1000;
  // With a lift of 1, no shifts can part two edges that meet in the lowest rate.
  const SubCode& strictest = sub_codes[0].lift == 1 ? sub_codes.front() : sub_codes.back();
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
        int cost = kLoadCost * load[candidate];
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
std::vector<Circulant> choose_shifts(std::vector<Column> columns, std::vector<SubCode> sub_codes,
                                     Random& random) {
  constexpr int64_t kDoubleEdge = int64_t{1} << 50;
  std::vector<Circulant> edges;
  for (Column& column : columns) {
    const int weight = 1 + 4096 / (1 << 2 * std::min<size_t>(column.size(), 6));
    for (size_t k = 0; k < column.size(); ++k) {
      const std::span<const Circulant> earlier(column.data(), k);
      Circulant& edge = column[k];
      edge.shift = cheapest(sub_codes[0].lift, random, [&](int shift) {
        const Circulant candidate = {edge.row, edge.column, shift};
        int64_t cost = 0;
        for (SubCode& sub_code : sub_codes) {
          for (const Circulant& other : earlier) {
            const int64_t cycles = sub_code.paths_like(other, candidate);
            cost += cycles * sub_code.size;
            if (sub_code.checks[other.row] != sub_code.checks[edge.row]) continue;
            if (other.shift == shift) cost += kDoubleEdge;
            // Half a turn joins each two checks twice.
            if (2 * std::abs(other.shift - shift) == sub_code.lift) cost += weight * sub_code.size;
          }
        }
        return cost;
      });
      for (SubCode& sub_code : sub_codes) {
        for (const Circulant& other : earlier) {
          sub_code.paths_like(other, edge) += weight;
          sub_code.paths_like(edge, other) += weight;
        }
      }
      edges.push_back(edge);
    }
  }
  return edges;
}

/// A matrix can be invertible only if it is so with every circulant counted as a single 1.
bool base_is_invertible(const std::vector<Column>& columns) {
  std::vector<Circulant> edges;
  for (const Column& column : columns) edges.insert(edges.end(), column.begin(), column.end());
  return MatrixInverse::of({kRates, 1, edges}).has_value();
}

}  // namespace

std::unique_ptr<SyndromeCode> make_ldpca(WordShape shape) {
  require_plane("ldpca", shape, kLdpcaMaxLength);
  const int lift = static_cast<int>(shape.length + kRates - 1) / kRates;
  const int fewest_rows = (kFewestChecks + lift - 1) / lift;
  const std::vector<int> order = bisecting_order(kRates);
  std::vector<SubCode> sub_codes = {{order, fewest_rows, lift}};
  for (const int rows : kWatchedRates) {
    if (rows > fewest_rows) sub_codes.emplace_back(order, rows, lift);
  }

  Random random(kSeed);
  // Errors come in bursts, which must not fall in one column.
  std::vector<int> positions(kRates * lift);
  std::iota(positions.begin(), positions.end(), 0);
  random.shuffle(positions);
  while (true) {
    const std::vector<Column> columns = choose_rows(sub_codes, random);
    if (!base_is_invertible(columns)) continue;
    ParityMatrix matrix(kRates, lift, choose_shifts(columns, sub_codes, random));
    if (auto inverse = MatrixInverse::of(matrix)) {
      return std::make_unique<AccumulatedCode>(
          shape.length, AccumulatedDesign{std::move(matrix), std::move(*inverse), order,
                                          std::move(positions), fewest_rows, 1});
    }
  }
}

}  // namespace wzvc
