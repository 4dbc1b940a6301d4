#include "slepianwolf/codes/ldpc_merge.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "slepianwolf/codes/accumulated_code.h"
#include "support/grid.h"
#include "support/random.h"

namespace wzvc {
namespace {

struct DegreeShare {
  int degree;
  int edges_in_1000;
};

// Changing any of these changes the code, and so breaks stored buffers. The degree distribution and
// the two ACE parameters are the paper's.
constexpr std::array<DegreeShare, 6> kLambda = {
    {{2, 131}, {3, 260}, {7, 187}, {8, 115}, {19, 80}, {21, 227}}};
/// Every cycle of at most kAceDepth variable nodes has an approximate cycle extrinsic message
/// degree (ACE) of at least kMinAce.
constexpr int kAceDepth = 13;
constexpr int kMinAce = 7;
constexpr int kMaxCheckDegree = 5;
constexpr int kMinPeriods = 24;
constexpr int kMinPeriod = 4;
constexpr int kIncrementsPerPosition = 4;
/// Each edge goes to the best of this many rows that the rules allow.
constexpr int kCandidates = 12;
constexpr uint64_t kSeed = 2;

/// The number of puncturing periods. The lowest rate has one merged check for each period, and
/// every degree-2 column needs its own pair of these checks to avoid 4-cycles. Of the four smallest
/// counts that allow this, returns the one that pads the code block least.
int count_periods(int length) {
  const auto pairs = std::ranges::count(varodayan_degrees(length), 2);
  int fewest = kMinPeriods;
  while (fewest * (fewest - 1) / 2 < pairs + pairs / 20) ++fewest;
  int best = fewest;
  const auto padding = [&](int periods) { return (periods - length % periods) % periods; };
  for (int periods = fewest; periods < fewest + 4; ++periods) {
    if (padding(periods) < padding(best)) best = periods;
  }
  return best;
}

/// The rate-1 graph, grown column by column from the lowest degree up.
class BaseGraph {
 public:
  BaseGraph(std::span<const int> order, int periods)
      : size_(static_cast<int>(order.size())),
        columns_of_(size_),
        row_degrees_(size_),
        least_ace_(size_),
        barred_(periods) {
    for (int rows = periods; rows == periods || rows <= size_ / 3; rows *= 2) {
      sub_codes_.push_back(
          {merged_checks(order, rows), Grid<uint16_t>(rows, rows), std::vector<int>(rows)});
    }
  }

  size_t columns() const { return rows_of_.size(); }

  /// False if the constraints on degree, ACE and 4-cycles cannot be met.
  bool add_column(int degree, Random& random) {
    std::vector<int> rows;
    rows.reserve(degree);
    std::ranges::fill(least_ace_, kMinAce);
    std::ranges::fill(barred_, 0);
    while (static_cast<int>(rows.size()) < degree) {
      if (!rows.empty()) {
        update_cycle_ace(rows.back(), degree - 2);
        bar_checks(rows.back(), degree);
      }
      int row = -1;
      // A short code cannot meet the paper's ACE, so the constraint is relaxed until it can.
      for (int ace = kMinAce; row < 0 && ace >= 0; --ace) row = choose_row(rows, ace, random);
      if (row < 0) return false;
      rows.push_back(row);
    }
    for (const int row : rows) columns_of_[row][row_degrees_[row]] = static_cast<int>(columns());
    count_edges(rows, 1);
    rows_of_.push_back(std::move(rows));
    return true;
  }

  void remove_last_column() {
    count_edges(rows_of_.back(), -1);
    rows_of_.pop_back();
  }

  ParityMatrix matrix() const {
    std::vector<Circulant> edges;
    for (int column = 0; column < size_; ++column) {
      for (const int row : rows_of_[column]) edges.push_back({row, column, 0});
    }
    return {size_, 1, std::move(edges)};
  }

 private:
  struct SubCode {
    std::vector<int> checks;  // Of each row.
    Grid<uint16_t> pairs;     // Columns shared by two checks, weighted to low degrees.
    std::vector<int> degrees;
  };

  /// `sign` is 1 for a column that is added, and -1 for one that is removed.
  void count_edges(std::span<const int> rows, int sign) {
    for (const int row : rows) row_degrees_[row] += sign;
    const int weight = sign * (rows.size() == 2 ? 64 : rows.size() == 3 ? 16 : 1);
    for (SubCode& sub_code : sub_codes_) {
      for (const int row : rows) {
        sub_code.degrees[sub_code.checks[row]] += sign;
        uint16_t* pairs = sub_code.pairs.row(sub_code.checks[row]);
        for (const int other : rows) pairs[sub_code.checks[other]] += weight;
      }
    }
  }

  /// Lowers least_ace_ to the ACE of the short cycle that an edge to each row would close, for a
  /// new column that is in row `from` and adds `own_ace` itself.
  void update_cycle_ace(int from, int own_ace) {
    if (own_ace >= kMinAce) return;
    seen_.assign(size_, kMinAce);
    seen_[from] = own_ace;
    reached_.assign(1, {from, own_ace});
    size_t next = 0;
    for (int depth = 1; depth < kAceDepth; ++depth) {
      for (const size_t end = reached_.size(); next < end; ++next) {
        const auto [row, ace] = reached_[next];
        for (const int column : std::span(columns_of_[row]).first(row_degrees_[row])) {
          const int sum = ace + static_cast<int>(rows_of_[column].size()) - 2;
          if (sum >= kMinAce) break;  // No later column has a lower degree.
          for (const int other : rows_of_[column]) {
            if (sum >= seen_[other]) continue;
            seen_[other] = sum;
            least_ace_[other] = std::min(least_ace_[other], seen_[other]);
            reached_.emplace_back(other, sum);
          }
        }
      }
    }
  }

  /// A column that is in `row` may not be in the same check again at the lowest rate. One of degree
  /// 2 may not join two checks that another joins: those come first, so every pair taken is theirs.
  void bar_checks(int row, int degree) {
    const SubCode& lowest = sub_codes_.front();
    barred_[lowest.checks[row]] = 1;
    if (degree != 2) return;
    for (int check = 0; check < lowest.pairs.width; ++check)
      barred_[check] |= lowest.pairs.at(check, lowest.checks[row]) != 0 ? 1 : 0;
  }

  /// Returns 1 or 0 without a branch, which would be unpredictable.
  int allows(int row, int ace) const {
    return static_cast<int>(row_degrees_[row] < kMaxCheckDegree) &
           static_cast<int>(least_ace_[row] >= ace) & (1 - barred_[sub_codes_.front().checks[row]]);
  }

  /// Favours even degrees of rows and merged checks.
  int degree_cost(int row) const {
    int cost = 4096 * row_degrees_[row];
    for (const SubCode& sub_code : sub_codes_) cost += 8 * sub_code.degrees[sub_code.checks[row]];
    return cost;
  }

  /// Adds the cost of the 4-cycles in each sub-code. Stops past `enough`, since the tables of the
  /// large sub-codes are far beyond the cache.
  int with_cycles(int cost, std::span<const int> rows, int row, int enough) const {
    for (const SubCode& sub_code : sub_codes_) {
      if (cost > enough) break;
      const int check = sub_code.checks[row];
      for (const int other : rows) cost += sub_code.pairs.at(check, sub_code.checks[other]);
    }
    return cost;
  }

  /// The first of the cheapest candidates, or -1 if no row is allowed.
  int choose_row(std::span<const int> rows, int ace, Random& random) const {
    std::array<int, kCandidates> candidates = {};
    int found = 0;
    // Rows are drawn at random. If too few of those are allowed, all rows are scanned.
    const int start = static_cast<int>(random.below(size_));
    for (int draw = -8 * kCandidates; draw < size_ && found < kCandidates; ++draw) {
      const int row = draw < 0 ? static_cast<int>(random.below(size_)) : (start + draw) % size_;
      candidates[found] = row;
      found += allows(row, ace);
    }
    if (found == 0) return -1;
    std::array<int, kCandidates> costs = {};
    for (int k = 0; k < found; ++k) costs[k] = degree_cost(candidates[k]);
    // The likeliest candidate is scored first, so that most of the others need no table look-ups.
    const auto favourite = std::min_element(costs.begin(), costs.begin() + found) - costs.begin();
    std::pair best = {with_cycles(costs[favourite], rows, candidates[favourite], kAnyCost),
                      favourite};
    for (ptrdiff_t k = 0; k < found; ++k) {
      if (k == favourite) continue;
      best = std::min(best, {with_cycles(costs[k], rows, candidates[k], best.first), k});
    }
    return candidates[best.second];
  }

  static constexpr int kAnyCost = std::numeric_limits<int>::max();

  int size_;
  std::vector<std::vector<int>> rows_of_;
  std::vector<std::array<int, kMaxCheckDegree>> columns_of_;
  std::vector<uint8_t> row_degrees_;
  std::vector<SubCode> sub_codes_;
  // Of the column that is being added.
  std::vector<uint8_t> least_ace_;
  std::vector<uint8_t> barred_;  // For each check of the lowest rate.
  // Working space of update_cycle_ace().
  std::vector<uint8_t> seen_;
  std::vector<std::pair<int, int>> reached_;  // Rows, with the ACE of the path to each.
};

/// Each column's position in the code block. High-degree columns are evenly spaced, so that every
/// burst of errors includes some; the others are shuffled.
std::vector<int> place_columns(std::span<const int> degrees, Random& random) {
  const int size = static_cast<int>(degrees.size());
  const auto high_degree = std::ranges::count_if(degrees, [](int degree) { return degree > 3; });
  std::vector<int> spaced;
  std::vector<int> others;
  for (int position = 0; position < size; ++position) {
    (position * high_degree % size < high_degree ? spaced : others).push_back(position);
  }
  random.shuffle(spaced);
  random.shuffle(others);
  others.insert(others.end(), spaced.begin(), spaced.end());
  return others;
}

bool add_columns(BaseGraph& graph, std::span<const int> degrees, Random& random) {
  // A column's first edges may leave no room for its last.
  constexpr int kTries = 20;
  return std::ranges::all_of(degrees, [&](int degree) {
    for (int tries = 0; tries < kTries; ++tries) {
      if (graph.add_column(degree, random)) return true;
    }
    return false;
  });
}

/// Sending one more row of every period takes `increments` steps of the rate.
AccumulatedDesign design_for(int length, int increments) {
  const int periods = count_periods(length);
  const int period = std::max(kMinPeriod, (length + periods - 1) / periods);
  std::vector<int> order = periodic_order(period, periods);

  const std::vector<int> degrees = varodayan_degrees(periods * period);
  // A random matrix is often singular. Redrawing its last few columns usually gives full rank, and
  // costs far less than starting again.
  constexpr size_t kRedrawn = 3;
  constexpr int kRedraws = 8;
  Random random(kSeed);
  while (true) {
    BaseGraph graph(order, periods);
    const size_t kept = degrees.size() - kRedrawn;
    if (!add_columns(graph, std::span(degrees).first(kept), random)) continue;
    for (int redraw = 0; redraw < kRedraws; ++redraw) {
      while (graph.columns() > kept) graph.remove_last_column();
      if (!add_columns(graph, std::span(degrees).last(kRedrawn), random)) continue;
      ParityMatrix matrix = graph.matrix();
      if (auto inverse = MatrixInverse::of(matrix)) {
        return {std::move(matrix), std::move(*inverse),
                std::move(order),  place_columns(degrees, random),
                periods,           periods / increments};
      }
    }
  }
}

}  // namespace

std::vector<int> varodayan_degrees(int size) {
  double total = 0;
  for (const auto [degree, share] : kLambda) total += static_cast<double>(share) / degree;
  std::vector<int> degrees;
  double so_far = 0;
  for (const auto [degree, share] : kLambda) {
    so_far += static_cast<double>(share) / degree;
    degrees.resize(std::lround(size * so_far / total), degree);
  }
  return degrees;
}

std::unique_ptr<SyndromeCode> make_ldpc_merge(CodeBlockShape shape) {
  require_bit_plane("ldpc-merge", shape, kLdpcMergeMaxLength);
  return std::make_unique<AccumulatedCode>(
      shape.length, design_for(static_cast<int>(shape.length), kIncrementsPerPosition));
}

std::unique_ptr<SyndromeCode> make_coarse_ldpc_merge(CodeBlockShape shape) {
  require_bit_plane("ldpc-merge-coarse", shape, kLdpcMergeMaxLength);
  return std::make_unique<AccumulatedCode>(shape.length,
                                           design_for(static_cast<int>(shape.length), 1));
}

}  // namespace wzvc
