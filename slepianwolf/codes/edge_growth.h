#pragma once

#include <algorithm>
#include <limits>
#include <span>
#include <vector>

#include "support/random.h"

namespace wzvc {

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

/// Progressive edge growth (Hu, Eleftheriou and Arnold): each new edge of a column goes to the
/// emptiest of the checks farthest from it, which makes the cycle that it closes as long as can be.
/// Returns the checks of each column. Give the lowest degrees first, and none above `check_count`.
std::vector<std::vector<int>> grow_edges(std::span<const int> degrees, int check_count,
                                         Random& random);

}  // namespace wzvc
