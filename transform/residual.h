#pragma once

#include "sequences/frame.h"
#include "transform/quantiser.h"

/// Residual coding in 16-bit integers, on the coefficients of to_integer_bands(). It has twice the
/// lanes and half the memory traffic of quantiser.h. A bin's edges are within one such unit of
/// those that lower_edges() gives. docs/reference/file-formats.md gives the arithmetic.
namespace wzvc {

using IntegerBands = BandArray<int16_t>;

IntegerBands blend(const IntegerBands& first, const IntegerBands& second, const Blend& how);
void add_dequantised(float step, const Indices& indices, IntegerBands& values);

/// Quantises every band of a plane's to_integer_bands() less blend(first, second, how), and, if
/// `reference` is not null, sets it to that blend plus the dequantised indices. All in one pass.
Indices quantise_residual(IntegerBands indices, const IntegerBands& first,
                          const IntegerBands& second, const Blend& how, const Quantiser& quantiser,
                          IntegerBands* reference);

struct IndexRange {
  int lowest = 0;
  int highest = 0;
};

/// The least range that holds the indices and 0.
IndexRange range_of(std::span<const int16_t> indices);

/// Writes the places of the nonzero indices, in order, and returns how many there are. `places` has
/// room for every index.
size_t find_nonzero(std::span<const int16_t> indices, std::span<int32_t> places);
int count_nonzero(std::span<const int16_t> indices);

}  // namespace wzvc
