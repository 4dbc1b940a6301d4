#include "sideinfo/correlation/noise_model.h"

#include <algorithm>

namespace wzvc {

Bands ConditionalDistribution::masses_between(int band, std::span<const float> zero_motion,
                                              std::span<const float> edges) const {
  const int size = static_cast<int>(zero_motion.size());
  Bands masses(static_cast<int>(edges.size()) - 1, size, 1, Uninitialised());
  Bands limits(2, size, 1, Uninitialised());
  for (int k = 0; k < std::ssize(edges); ++k) {
    std::ranges::transform(zero_motion, limits[k % 2].begin(),
                           [edge = edges[k]](float value) { return edge + value; });
    if (k > 0) mass(band, limits[1 - k % 2], limits[k % 2], masses[k - 1]);
  }
  return masses;
}

}  // namespace wzvc
