#include "slepianwolf/codes/edge_growth.h"

namespace wzvc {
namespace {

using Lists = std::vector<std::vector<int>>;
constexpr int kUnreached = std::numeric_limits<int>::max();

/// How many columns lie between each check and the nearest check of `start`.
std::vector<int> distances_from(int start, const Lists& checks_of, const Lists& columns_of) {
  std::vector<int> distances(columns_of.size(), kUnreached);
  std::vector<int> queue = checks_of[start];
  for (const int check : queue) distances[check] = 0;
  for (size_t next = 0; next < queue.size() && queue.size() < distances.size(); ++next) {
    for (const int column : columns_of[queue[next]]) {
      for (const int check : checks_of[column]) {
        if (distances[check] != kUnreached) continue;
        distances[check] = distances[queue[next]] + 1;
        queue.push_back(check);
      }
    }
  }
  return distances;
}

}  // namespace

Lists grow_edges(std::span<const int> degrees, int check_count, Random& random) {
  Lists checks_of(degrees.size());
  Lists columns_of(check_count);
  for (int column = 0; column < static_cast<int>(degrees.size()); ++column) {
    for (int edge = 0; edge < degrees[column]; ++edge) {
      const std::vector<int> distances = distances_from(column, checks_of, columns_of);
      const int best = cheapest(check_count, random, [&](int check) {
        return static_cast<int64_t>(columns_of[check].size()) - (int64_t{distances[check]} << 24);
      });
      checks_of[column].push_back(best);
      columns_of[best].push_back(column);
    }
  }
  return checks_of;
}

}  // namespace wzvc
