#pragma once

#include "sequences/frame.h"
#include "transform/quantiser.h"

namespace wzvc {

/// Quantises every band of forward_dct(plane) less blend(first, second, how), and, if
/// `reference` is not null, sets it to that blend plus the dequantised indices. The results are
/// those of the separate steps, whose arrays together overflow the cache.
Indices quantise_residual(const Plane& plane, const Bands& first, const Bands& second,
                          const Blend& how, const Quantiser& quantiser, Bands* reference);

struct IndexRange {
  int lowest = 0;
  int highest = 0;
};

/// The least range that holds the indices and 0.
IndexRange range_of(std::span<const int16_t> indices);

}  // namespace wzvc
