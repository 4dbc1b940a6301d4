#include "slepianwolf/codes/field_matrix.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "support/error.h"

namespace wzvc {
namespace {

constexpr int kFar = std::numeric_limits<int>::max();
constexpr size_t kNearChecks = 256;

/// The check-node sockets: each check's index, repeated as many times as its degree.
std::vector<int> check_sockets(int edges, std::span<const DegreeShare> check_degrees) {
  double all = 0;
  for (const DegreeShare& share : check_degrees) all += share.edges;
  // High degrees first, so that the low ones take up what rounding leaves.
  std::vector<DegreeShare> shares(check_degrees.begin(), check_degrees.end());
  std::ranges::stable_sort(shares, std::greater(), &DegreeShare::degree);
  std::vector<int> sockets;
  double due = 0;
  int check = 0;
  for (const DegreeShare& share : shares) {
    due += edges * share.edges / all;
    for (; static_cast<double>(sockets.size()) + share.degree / 2.0 < due; ++check) {
      sockets.insert(sockets.end(), share.degree, check);
    }
  }
  sockets.resize(edges, std::max(check - 1, 0));
  return sockets;
}

struct GrowingGraph {
  /// Finds each check's distance from a column, breadth first. To bound the time, the search stops
  /// once it has reached enough checks, and the rest count as unreachable.
  void measure_from(int column) {
    for (const int check : reached) distance[check] = kFar;
    reached = checks_of[column];
    for (const int check : reached) distance[check] = 0;
    for (size_t next = 0; next < reached.size(); ++next) {
      const int check = reached[next];
      const bool new_layer = next > 0 && distance[check] > distance[reached[next - 1]];
      if (new_layer && reached.size() > std::min(rows.size() / 4, kNearChecks)) return;
      for (const FieldMatrix::Entry& entry : rows[check]) {
        for (const int other : checks_of[entry.column]) {
          if (distance[other] != kFar) continue;
          distance[other] = distance[check] + 1;
          reached.push_back(other);
        }
      }
    }
  }

  std::vector<std::vector<int>> checks_of;
  std::vector<std::vector<FieldMatrix::Entry>> rows;
  std::vector<int> distance = std::vector<int>(rows.size(), kFar);
  std::vector<int> reached = {};
};

FieldMatrix grow_columns(const GaloisField& field, std::span<const int> column_degrees,
                         std::span<const DegreeShare> check_degrees, Random& random) {
  const int columns = static_cast<int>(column_degrees.size());
  std::vector<int> sockets =
      check_sockets(std::reduce(column_degrees.begin(), column_degrees.end()), check_degrees);
  const int rows = sockets.empty() ? 0 : sockets.back() + 1;
  const int highest = columns == 0 ? 1 : std::ranges::max(column_degrees);
  if (rows < highest) {
    fail("{} columns make only {} checks, too few for a degree of {}", columns, rows, highest);
  }
  std::vector<int> degrees(rows);
  for (const int check : sockets) ++degrees[check];
  random.shuffle(sockets);
  GrowingGraph graph{std::vector<std::vector<int>>(columns),
                     std::vector<std::vector<FieldMatrix::Entry>>(rows)};
  for (int column = 0; column < columns; ++column) {
    for (int edge = 0; edge < column_degrees[column]; ++edge) {
      graph.measure_from(column);
      // Low-degree checks tend to be farther away. Choosing by distance alone would use them up
      // first and leave only high-degree checks for the last columns. So the degree is drawn at
      // random, and distance chooses among the checks of that degree.
      size_t best = sockets.size() - 1;
      for (size_t i = best; i-- > 0 && graph.distance[sockets[best]] != kFar;) {
        if (degrees[sockets[i]] != degrees[sockets.back()]) continue;
        if (graph.distance[sockets[i]] > graph.distance[sockets[best]]) best = i;
      }
      int check = sockets[best];
      sockets[best] = sockets.back();
      sockets.pop_back();
      // The very last sockets may all belong to checks that the column is in already.
      while (graph.distance[check] == 0) check = static_cast<int>(random.below(rows));
      graph.checks_of[column].push_back(check);
      graph.rows[check].push_back(
          {column, static_cast<uint8_t>(1 + random.below(field.size() - 1))});
    }
  }
  FieldMatrix matrix{&field, columns};
  for (const auto& row : graph.rows) matrix.add_row(row);
  return matrix;
}

double nodes_for_an_edge(std::span<const DegreeShare> shares) {
  double nodes = 0;
  double all = 0;
  for (const auto [degree, edges] : shares) {
    nodes += edges / degree;
    all += edges;
  }
  return nodes / all;
}

}  // namespace

void FieldMatrix::add_row(std::span<const Entry> added) {
  entries.insert(entries.end(), added.begin(), added.end());
  row_start.push_back(static_cast<int>(entries.size()));
}

uint8_t FieldMatrix::row_sum(int index, std::span<const uint8_t> symbols) const {
  uint8_t sum = 0;
  for (const Entry& entry : row(index)) sum ^= field->multiply(entry.factor, symbols[entry.column]);
  return sum;
}

std::vector<uint8_t> FieldMatrix::syndrome(std::span<const uint8_t> symbols) const {
  std::vector<uint8_t> sums(rows());
  for (int index = 0; index < rows(); ++index) sums[index] = row_sum(index, symbols);
  return sums;
}

double Ensemble::rate() const {
  return nodes_for_an_edge(checks) / nodes_for_an_edge(columns);
}

void Ensemble::check() const {
  for (const std::vector<DegreeShare>& shares : {columns, checks}) {
    for (const auto [degree, edges] : shares) {
      if (degree < 1 || !(edges >= 0))
        fail("a degree distribution cannot give degree {} a share of {}", degree, edges);
    }
    if (!(nodes_for_an_edge(shares) > 0)) fail("a degree distribution needs a positive share");
  }
}

FieldMatrix grow_field_matrix(const GaloisField& field, int columns, int column_degree,
                              std::span<const DegreeShare> check_degrees, Random& random) {
  return grow_columns(field, std::vector(columns, column_degree), check_degrees, random);
}

FieldMatrix grow_field_matrix(const GaloisField& field, int columns, const Ensemble& ensemble,
                              Random& random) {
  ensemble.check();
  // Low degrees first, while there is room to keep their cycles long.
  std::vector<DegreeShare> shares = ensemble.columns;
  std::ranges::stable_sort(shares, {}, &DegreeShare::degree);
  double all = 0;
  for (const auto [degree, edges] : shares) all += edges / degree;
  std::vector<int> degrees;
  double so_far = 0;
  for (const auto [degree, edges] : shares) {
    so_far += edges / degree;
    degrees.resize(std::lround(columns * so_far / all), degree);
  }
  FieldMatrix matrix = grow_columns(field, degrees, ensemble.checks, random);
  std::vector<int> positions(columns);
  std::iota(positions.begin(), positions.end(), 0);
  random.shuffle(positions);
  for (FieldMatrix::Entry& entry : matrix.entries) entry.column = positions[entry.column];
  return matrix;
}

}  // namespace wzvc
