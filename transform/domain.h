#pragma once

#include "sequences/frame.h"
#include "transform/bands.h"

namespace wzvc {

/// What a Wyner-Ziv frame quantises: DCT coefficients or the pixels themselves.
enum class Domain : uint8_t { kTransform, kPixel };

Bands to_bands(const Plane& plane, Domain domain);
Bands to_bands(const FloatPlane& plane, Domain domain);
/// The inverse of to_bands; the number of bands tells the domain.
FloatPlane to_pixels(const Bands& bands);

FloatPlane to_float(const Plane& plane);
/// Rounds to the nearest sample in 0 .. 255.
Plane to_samples(const FloatPlane& plane);

}  // namespace wzvc
