#include "reconstruction/reconstruct.h"

#include <algorithm>

namespace wzvc {
namespace {

FloatPlane picture_of(const Beliefs& beliefs, const Bins& bins, bool mean_everywhere) {
  Bands bands(bins.low.count, bins.low.width, bins.low.height, Uninitialised());
  for (int band = 0; band < bands.count; ++band) {
    if (mean_everywhere || bins.decoded[band] || band < bins.begun_bands) {
      beliefs.mean_within(band, bins.low[band], bins.high[band], bands[band]);
    } else {
      std::ranges::copy(beliefs.centre(band), bands[band].begin());
    }
  }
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

}  // namespace wzvc
