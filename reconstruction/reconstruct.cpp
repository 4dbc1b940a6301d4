#include "reconstruction/reconstruct.h"

#include <algorithm>

#include "sideinfo/dense/dc_search.h"
#include "sideinfo/dense/spread.h"
#include "sideinfo/dense/warp.h"
#include "support/parallel.h"
#include "transform/dct.h"

namespace wzvc {
namespace {

/// A value outside its bin is moved this share of the way into it, near where its mean would be.
constexpr float kInset = 0.15F;

FloatPlane picture_of(const Beliefs& beliefs, const Bins& bins, bool mean_everywhere) {
  Bands bands(bins.low.count, bins.low.width, bins.low.height, Uninitialised());
  parallel_for(bands.count, [&](int band) {
    if (mean_everywhere || bins.decoded[band] || band < bins.begun_bands) {
      beliefs.mean_within(band, bins.low[band], bins.high[band], bands[band]);
    } else {
      std::ranges::copy(beliefs.centre(band), bands[band].begin());
    }
  });
  return to_pixels(bands);
}

}  // namespace

Bins unknown_bins(const Bands& like) {
  return {Bands(like.count, like.width, like.height, -kUnbounded),
          Bands(like.count, like.width, like.height, kUnbounded), std::vector<bool>(like.count)};
}

FloatPlane reconstruct(const Beliefs& beliefs, const Bins& bins) {
  return picture_of(beliefs, bins, true);
}

FloatPlane reconstruct_partly(const Beliefs& beliefs, const Bins& bins) {
  return picture_of(beliefs, bins, false);
}

FloatPlane reconstruct_from_dc(const FloatPlane& guess, const Bins& bins, float step,
                               const DcSearch& search) {
  Bands bands =
      forward_dct(warp_cells(BorderedPlane(guess), search_by_dc(guess, bins, step, search)));
  FloatPlane change(bands.width, bands.height, Uninitialised());
  for (size_t i = 0; i < change.size(); ++i) {
    const float inset = (bins.high[0][i] - bins.low[0][i]) * kInset;
    const float inside =
        std::min(std::max(bands[0][i], bins.low[0][i] + inset), bins.high[0][i] - inset);
    change.values[i] = inside - bands[0][i];
  }
  const Bands smooth = smooth_bands(fill_in(change, known_positions(bins, 0)));
  std::ranges::transform(bands.values, smooth.values, bands.values.begin(), std::plus());
  return inverse_dct(bands);
}

}  // namespace wzvc
