#pragma once

#include "sequences/frame.h"
#include "transform/quantiser.h"

/// Residual coding in 16-bit integers, on the coefficients of integer_dct(). It has twice the lanes
/// and half the memory traffic of quantiser.h. A bin's edges are within one such unit of those
/// that lower_edges() gives. docs/file-formats.md gives the arithmetic.
namespace wzvc {

using WholeBands = BandArray<int16_t>;

WholeBands blend(const WholeBands& first, const WholeBands& second, const Blend& how);
void add_dequantised(float step, const Indices& indices, WholeBands& values);

/// Quantises every band of integer_dct(plane) less blend(first, second, how), and, if `reference`
/// is not null, sets it to that blend plus the dequantised indices. All in one pass.
Indices quantise_residual(const Plane& plane, const WholeBands& first, const WholeBands& second,
                          const Blend& how, const Quantiser& quantiser, WholeBands* reference);

struct IndexRange {
  int lowest = 0;
  int highest = 0;
};

/// The least range that holds the indices and 0.
IndexRange range_of(std::span<const int16_t> indices);

int count_nonzero(std::span<const int16_t> indices);

}  // namespace wzvc
