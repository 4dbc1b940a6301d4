#pragma once

#include <algorithm>
#include <limits>
#include <span>
#include <vector>

#include "support/random.h"

namespace wzvc {

/// The index of the candidate of least cost. Ties are broken at random.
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

/// Progressive edge growth (Hu, Eleftheriou and Arnold): each new edge of a column goes to the
/// check of lowest degree among those farthest from it, which maximises the local girth. Returns
/// the checks of each column. Give the lowest degrees first, and none above `check_count`.
std::vector<std::vector<int>> grow_edges(std::span<const int> degrees, int check_count,
                                         Random& random);

}  // namespace wzvc
