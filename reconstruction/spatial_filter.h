#pragma once

#include "reconstruction/post_filter.h"

/// The post-filter without neighbours, which takes a fifth of the time. Its cells have 4x4 pixels,
/// and it shrinks and corrects their DCT coefficients. The cells are shifted by two pixels, so that
/// every edge of a block runs through them.
namespace wzvc {

/// The 16 bands of the shifted cells. There is one more cell than fits the plane, in each
/// direction.
Bands to_shifted_bands(const FloatPlane& plane);

Frame filter_spatially(const OutputFrame& frame, const PostFilterSettings& settings,
                       const PostFilterWatch& watch);

}  // namespace wzvc
