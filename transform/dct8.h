#pragma once

#include <array>

#include "sequences/frame.h"
#include "transform/bands.h"

/// The 8x8 transform of H.264's High profile, scaled to be orthonormal: DC is 8 times the block's
/// mean. A plane's sides must be multiples of 8.
namespace wzvc {

inline constexpr int kBlockSide8 = 8;
inline constexpr int kBandCount8 = 64;

/// The first 16 bands are the *low bands*: the lower half of the frequencies in both directions, in
/// the order of the 4x4 transform. They describe the picture at half its size. The *high bands*
/// follow in *zones* of similar frequency and direction.
inline constexpr int kZoneCount = 6;
inline constexpr int kZoneBands = 8;

/// For each band, its place in a block: 8 * vertical frequency + horizontal frequency. A band comes
/// after the one to its left and the one above it.
// clang-format off
inline constexpr std::array<int, kBandCount8> kScan8 = {
     0,  1,  8, 16,  9,  2,  3, 10, 17, 24, 25, 18, 11, 19, 26, 27,
     4,  5, 12, 13, 20, 21, 28, 29,   32, 40, 33, 41, 34, 42, 35, 43,
     6,  7, 14, 15, 22, 23, 30, 31,   48, 56, 49, 57, 50, 58, 51, 59,
    36, 37, 44, 45, 38, 52, 46, 53,   39, 60, 54, 47, 61, 55, 62, 63};
// clang-format on

/// The inverse of kScan8.
inline constexpr auto kBandAt8 = [] {
  std::array<int, kBandCount8> bands{};
  for (int band = 0; band < kBandCount8; ++band) bands[kScan8[band]] = band;
  return bands;
}();

Bands forward_dct8(const FloatPlane& plane);
/// The rows of blocks from `top` on, as many as `bands` has. It has all 64 bands, or the low ones.
void forward_dct8(const FloatPlane& plane, int top, Bands& bands);
FloatPlane inverse_dct8(const Bands& bands);

/// What a value of integer_dct8() must be multiplied with to be orthonormal.
inline constexpr float kIntegerUnit8 = 0.25F;
/// The transform in 16-bit arithmetic, which docs/reference/file-formats.md gives.
BandArray<int16_t> integer_dct8(const Plane& plane);

}  // namespace wzvc
