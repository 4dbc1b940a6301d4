#include "slepianwolf/codes/ldpc_split.h"

#include <algorithm>
#include <numeric>
#include <set>

#include "slepianwolf/codes/accumulated_code.h"
#include "slepianwolf/codes/edge_growth.h"
#include "slepianwolf/codes/ldpc_merge.h"

namespace wzvc {
namespace {

// Changing any of these changes the code, and so breaks stored buffers.
constexpr int kPeriod = 66;
constexpr int kFewestPositions = 2;
/// A short code starts at a higher rate, so that a column of degree 21 finds as many checks.
constexpr int kMinChecks = 24;
constexpr uint64_t kSeed = 5;

using Lists = std::vector<std::vector<int>>;

/// Two columns with the same checks make a codeword of weight 2. With so few checks, edge growth
/// leaves some; each gets other checks, unless a short code has none left to give.
Lists without_twins(Lists checks_of_column, int check_count, Random& random) {
  constexpr int kTries = 64;
  std::vector<int> checks(check_count);
  std::iota(checks.begin(), checks.end(), 0);
  std::set<std::vector<int>> seen;
  for (std::vector<int>& own : checks_of_column) {
    for (int tries = 0; tries < kTries; ++tries) {
      std::ranges::sort(own);
      if (seen.insert(own).second) break;
      random.shuffle(checks);
      std::copy_n(checks.begin(), own.size(), own.begin());
    }
  }
  return checks_of_column;
}

/// Distributes the edges of each check at the lowest rate to the rows that it splits into.
ParityMatrix split_checks(const Lists& checks_of_column, std::span<const int> check_of_row,
                          Random& random) {
  Lists rows(check_of_row.back() + 1);
  Lists columns(rows.size());
  const int size = static_cast<int>(check_of_row.size());
  for (int k = 0; k < size; ++k) {
    rows[check_of_row[k]].push_back(k);
    for (const int check : checks_of_column[k]) columns[check].push_back(k);
  }
  std::vector<Circulant> edges;
  for (size_t check = 0; check < rows.size(); ++check) {
    random.shuffle(rows[check]);
    random.shuffle(columns[check]);
    for (size_t k = 0; k < columns[check].size(); ++k) {
      edges.push_back({rows[check][k % rows[check].size()], columns[check][k], 0});
    }
  }
  return {size, 1, std::move(edges)};
}

}  // namespace

std::unique_ptr<SyndromeCode> make_ldpc_split(CodeBlockShape shape) {
  require_bit_plane("ldpc-split", shape, kLdpcSplitMaxLength);
  const int periods = static_cast<int>(shape.length + kPeriod - 1) / kPeriod;
  const int checks = periods * std::max(kFewestPositions, (kMinChecks + periods - 1) / periods);
  std::vector<int> order = periodic_order(kPeriod, periods);
  const std::vector<int> check_of_row = merged_checks(order, checks);
  const std::vector<int> degrees = varodayan_degrees(periods * kPeriod);

  Random random(kSeed);
  std::vector<int> positions(degrees.size());
  std::iota(positions.begin(), positions.end(), 0);
  random.shuffle(positions);
  // Most splits give a singular matrix. So does every split of a graph with dependent checks.
  constexpr int kSplitsOfOneGraph = 32;
  while (true) {
    const Lists lowest_rate = without_twins(grow_edges(degrees, checks, random), checks, random);
    for (int split = 0; split < kSplitsOfOneGraph; ++split) {
      ParityMatrix matrix = split_checks(lowest_rate, check_of_row, random);
      if (auto inverse = MatrixInverse::of(matrix)) {
        return std::make_unique<AccumulatedCode>(
            shape.length,
            AccumulatedDesign{std::move(matrix), std::move(*inverse), std::move(order),
                              std::move(positions), checks, periods});
      }
    }
  }
}

}  // namespace wzvc
