#include "reconstruction/reconstruct.h"

#include <algorithm>

#include "sideinfo/dense/dc_search.h"
#include "sideinfo/dense/spread.h"
#include "sideinfo/dense/warp.h"
#include "support/threads/parallel.h"
#include "transform/dct.h"
#include "transform/dct8.h"

namespace wzvc {
namespace {

/// A value outside its bin is moved this share of the way into it, near where its mean would be.
constexpr float kInset = 0.15F;

Bands blank_like(const Bins& bins) {
  return {bins.low.count, bins.low.width, bins.low.height, Uninitialised()};
}

/// Replaces the first `count` of `bands`, and transforms them.
FloatPlane picture_of(const ConditionalDistribution& distribution, const Bins& bins,
                      bool mean_everywhere, int count, Bands bands) {
  parallel_for(count, [&](int band) {
    if (mean_everywhere || bins.decoded[band] || band < bins.begun_bands) {
      distribution.mean_within(band, bins.low[band], bins.high[band], bands[band]);
    } else {
      std::ranges::copy(distribution.centre(band), bands[band].begin());
    }
  });
  return to_pixels(bands);
}

}  // namespace

Bins unknown_bins(const Bands& like) {
  return {Bands(like.count, like.width, like.height, -kUnbounded),
          Bands(like.count, like.width, like.height, kUnbounded), std::vector<bool>(like.count)};
}

FloatPlane reconstruct(const ConditionalDistribution& distribution, const Bins& bins) {
  return picture_of(distribution, bins, true, bins.low.count, blank_like(bins));
}

FloatPlane reconstruct_partly(const ConditionalDistribution& distribution, const Bins& bins) {
  return picture_of(distribution, bins, false, bins.low.count, blank_like(bins));
}

FloatPlane reconstruct_low_bands(const ConditionalDistribution& distribution, const Bins& bins,
                                 const FloatPlane& side_info) {
  return picture_of(distribution, bins, false, kBandCount, forward_dct8(side_info));
}

FloatPlane reconstruct_from_dc(const FloatPlane& side_info, const Bins& bins, float step,
                               const DcSearch& search) {
  Bands bands =
      to_bands(warp_cells(BorderedPlane(side_info), search_by_dc(side_info, bins, step, search)),
               bins.low.count == kBandCount8 ? Domain::kDct8x8 : Domain::kDct4x4);
  FloatPlane change(bands.width, bands.height, Uninitialised());
  for (size_t i = 0; i < change.size(); ++i) {
    const float inset = (bins.high[0][i] - bins.low[0][i]) * kInset;
    const float inside =
        std::min(std::max(bands[0][i], bins.low[0][i] + inset), bins.high[0][i] - inset);
    change.values[i] = inside - bands[0][i];
  }
  const Bands smooth = smooth_bands(fill_in(change, known_positions(bins, 0)));
  std::ranges::transform(smooth.values, bands.values, bands.values.begin(), std::plus());
  return to_pixels(bands);
}

}  // namespace wzvc
