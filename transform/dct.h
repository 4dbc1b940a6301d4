#pragma once

#include <array>

#include "sequences/frame.h"
#include "transform/bands.h"

namespace wzvc {

inline constexpr int kBlockSide = 4;
inline constexpr int kBandCount = 16;

/// For each band, its place in a block: 4 * vertical frequency + horizontal frequency.
inline constexpr std::array<int, kBandCount> kZigzag = {0, 1,  4,  8,  5, 2,  3,  6,
                                                        9, 12, 13, 10, 7, 11, 14, 15};

/// The 4x4 transform of H.264, scaled to be orthonormal: DC is 4 times the block's mean. The
/// plane's sides must be multiples of 4.
Bands forward_dct(const Plane& plane);
Bands forward_dct(const FloatPlane& plane);
/// At least the first `count` bands of the rows of blocks from `top` on. They go into `bands` from
/// band `first` on, where there must be room for all 16.
void forward_dct(const FloatPlane& plane, int top, int count, Bands& bands, int first = 0);
FloatPlane inverse_dct(const Bands& bands);
/// The transform before its scaling, in integers.
BandArray<int16_t> integer_dct(const Plane& plane);
/// For the integers of either transform.
Bands to_orthonormal(const BandArray<int16_t>& integer);

namespace plain {
Bands forward_dct(const FloatPlane& plane);
FloatPlane inverse_dct(const Bands& bands);
}  // namespace plain

}  // namespace wzvc
