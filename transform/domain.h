#pragma once

#include "sequences/frame.h"
#include "transform/bands.h"

namespace wzvc {

/// What a Wyner-Ziv frame quantises: DCT coefficients or the pixels themselves. The values are
/// stored in files.
enum class Domain : uint8_t { kDct4x4, kPixel, kDct8x8 };

constexpr int block_side(Domain domain) {
  if (domain == Domain::kPixel) return 1;
  return domain == Domain::kDct8x8 ? 8 : 4;
}

constexpr int band_count(Domain domain) {
  return block_side(domain) * block_side(domain);
}

Bands to_bands(const Plane& plane, Domain domain);
Bands to_bands(const FloatPlane& plane, Domain domain);
/// In 16-bit integers, for either transform.
BandArray<int16_t> to_integer_bands(const Plane& plane, Domain domain);
/// The inverse of to_bands; the number of bands tells the domain.
FloatPlane to_pixels(const Bands& bands);

FloatPlane to_float(const Plane& plane);
/// Rounds to the nearest sample in 0 .. 255.
Plane to_samples(const FloatPlane& plane);

}  // namespace wzvc
