#include "sideinfo/dense/spread.h"

#include <algorithm>

#include "sideinfo/dense/resample.h"
#include "transform/dct.h"

namespace wzvc {
namespace {

/// Small, so that the wide scale matters only where no known position is near.
constexpr float kWideShare = 0.05F;

FloatPlane weighted_sums(const FloatPlane& plane) {
  const FloatPlane wide = enlarge(blur(halve(plane)), plane.width, plane.height);
  return mix(blur(plane), 1, wide, kWideShare);
}

}  // namespace

FloatPlane known_positions(const Bins& bins, int band) {
  FloatPlane known(bins.low.width, bins.low.height, Uninitialised());
  std::ranges::transform(bins.low[band], bins.high[band], known.values.begin(),
                         [](float low, float high) { return high - low < 2 * kUnbounded ? 1 : 0; });
  return known;
}

FloatPlane fill_in(const FloatPlane& values, const FloatPlane& known) {
  FloatPlane result = values;
  for (size_t i = 0; i < result.size(); ++i) result.values[i] *= known.values[i];
  const FloatPlane sums = weighted_sums(result);
  const FloatPlane weights = weighted_sums(known);
  for (size_t i = 0; i < result.size(); ++i) {
    if (known.values[i] == 0) result.values[i] = sums.values[i] / (weights.values[i] + 1e-5F);
  }
  return result;
}

Bands smooth_bands(const FloatPlane& dc) {
  const FloatPlane means = mix(dc, 1.0F / kBlockSide, dc, 0);
  const FloatPlane half = enlarge(means, 2 * dc.width, 2 * dc.height);
  Bands bands = forward_dct(enlarge(half, 2 * half.width, 2 * half.height));
  std::ranges::copy(dc.values, bands[0].begin());
  return bands;
}

}  // namespace wzvc
