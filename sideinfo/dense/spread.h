#pragma once

#include "sequences/frame.h"
#include "transform/bands.h"

namespace wzvc {

/// 1 where a band has a bin, and 0 where an interleaved pass is still to come.
FloatPlane known_positions(const Bins& bins, int band);

/// Keeps `values` where `known` is 1, and elsewhere interpolates them from the nearest such
/// positions, by normalised convolution at two scales.
FloatPlane fill_in(const FloatPlane& values, const FloatPlane& known);

/// The transform of a smooth picture whose DC band is about `dc`: a change to the means of
/// neighbouring blocks implies slopes within them.
Bands smooth_bands(const FloatPlane& dc);

}  // namespace wzvc
