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
/// counts that allow this, returns the one that pads the word least.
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

/// The rate-1 graph, grown column by column.
class BaseGraph {
 public:
  BaseGraph(std::span<const int> order, int periods)
      : size_(static_cast<int>(order.size())), columns_of_(size_), least_ace_(size_) {
    for (int rows = periods; rows == periods || rows <= size_ / 3; rows *= 2) {
      sub_codes_.push_back(
          {merged_checks(order, rows), Grid<uint16_t>(rows, rows), std::vector<int>(rows)});
    }
  }

  /// False if the constraints on degree, ACE and 4-cycles cannot be met.
  bool add_column(int degree, Random& random) {
    std::vector<int> rows;
    std::ranges::fill(least_ace_, kMinAce);
    while (static_cast<int>(rows.size()) < degree) {
      if (!rows.empty()) update_cycle_ace(rows.back(), degree - 2);
      int row = -1;
      // A short code cannot meet the paper's ACE, so the constraint is relaxed until it can.
      for (int ace = kMinAce; row < 0 && ace >= 0; --ace) {
        row = choose_row(rows, degree, ace, random);
      }
      if (row < 0) return false;
      rows.push_back(row);
    }
    for (const int row : rows) columns_of_[row].push_back(static_cast<int>(rows_of_.size()));
    const int weight = degree == 2 ? 64 : degree == 3 ? 16 : 1;
    for (SubCode& sub_code : sub_codes_) {
      for (const int row : rows) {
        ++sub_code.degrees[sub_code.checks[row]];
        for (const int other : rows) {
          sub_code.pairs.at(sub_code.checks[row], sub_code.checks[other]) += weight;
        }
      }
    }
    rows_of_.push_back(std::move(rows));
    return true;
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

  /// Lowers least_ace_ to the ACE of the short cycle that an edge to each row would close, for a
  /// new column that is in row `from` and adds `own_ace` itself.
  void update_cycle_ace(int from, int own_ace) {
    if (own_ace >= kMinAce) return;
    std::vector<uint8_t> seen(size_, kMinAce);
    std::vector<std::pair<int, int>> front = {{from, own_ace}};
    std::vector<std::pair<int, int>> next;
    seen[from] = own_ace;
    for (int depth = 1; depth < kAceDepth; ++depth, front.swap(next), next.clear()) {
      for (const auto& [row, ace] : front) {
        for (const int column : columns_of_[row]) {
          const int sum = ace + static_cast<int>(rows_of_[column].size()) - 2;
          if (sum >= kMinAce) continue;
          for (const int reached : rows_of_[column]) {
            if (sum >= seen[reached]) continue;
            seen[reached] = sum;
            least_ace_[reached] = std::min(least_ace_[reached], seen[reached]);
            next.emplace_back(reached, sum);
          }
        }
      }
    }
  }

  bool allows(std::span<const int> rows, int degree, int ace, int row) const {
    if (columns_of_[row].size() == kMaxCheckDegree || least_ace_[row] < ace) return false;
    const SubCode& lowest = sub_codes_.front();
    return std::ranges::none_of(rows, [&](int other) {
      // Columns of degree 2 come first, so any pair that is taken is taken by one of them.
      return lowest.checks[other] == lowest.checks[row] ||
             (degree == 2 && lowest.pairs.at(lowest.checks[row], lowest.checks[other]) != 0);
    });
  }

  /// Favours even degrees of rows and merged checks, then few 4-cycles in any sub-code. Stops
  /// adding at `enough`, since the tables of the large sub-codes are far beyond the cache.
  int cost(std::span<const int> rows, int row, int enough) const {
    int cost = 4096 * static_cast<int>(columns_of_[row].size());
    if (cost >= enough) return cost;
    for (const SubCode& sub_code : sub_codes_) cost += 8 * sub_code.degrees[sub_code.checks[row]];
    for (const SubCode& sub_code : sub_codes_) {
      if (cost >= enough) break;
      const int check = sub_code.checks[row];
      for (const int other : rows) cost += sub_code.pairs.at(check, sub_code.checks[other]);
    }
    return cost;
  }

  int choose_row(std::span<const int> rows, int degree, int ace, Random& random) const {
    int best = -1;
    int least = std::numeric_limits<int>::max();
    int found = 0;
    // Rows are drawn at random. If too few of those are allowed, all rows are scanned.
    const int start = static_cast<int>(random.below(size_));
    for (int draw = -8 * kCandidates; draw < size_ && found < kCandidates; ++draw) {
      const int row = draw < 0 ? static_cast<int>(random.below(size_)) : (start + draw) % size_;
      if (!allows(rows, degree, ace, row)) continue;
      ++found;
      if (const int row_cost = cost(rows, row, least); row_cost < least) {
        least = row_cost;
        best = row;
      }
    }
    return best;
  }

  int size_;
  std::vector<std::vector<int>> rows_of_;
  std::vector<std::vector<int>> columns_of_;
  std::vector<SubCode> sub_codes_;
  std::vector<uint8_t> least_ace_;
};

/// Each column's position in the word. High-degree columns are evenly spaced, so that every burst
/// of errors includes some; the others are shuffled.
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
    BaseGraph partial(order, periods);
    if (!add_columns(partial, std::span(degrees).first(degrees.size() - kRedrawn), random))
      continue;
    for (int redraw = 0; redraw < kRedraws; ++redraw) {
      BaseGraph graph = partial;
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

std::unique_ptr<SyndromeCode> make_ldpc_merge(WordShape shape) {
  require_bit_plane("ldpc-merge", shape, kLdpcMergeMaxLength);
  return std::make_unique<AccumulatedCode>(
      shape.length, design_for(static_cast<int>(shape.length), kIncrementsPerPosition));
}

std::unique_ptr<SyndromeCode> make_coarse_ldpc_merge(WordShape shape) {
  require_bit_plane("ldpc-merge-coarse", shape, kLdpcMergeMaxLength);
  return std::make_unique<AccumulatedCode>(shape.length,
                                           design_for(static_cast<int>(shape.length), 1));
}

}  // namespace wzvc
