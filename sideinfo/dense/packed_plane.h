#pragma once

#include <cstdint>

#include "sideinfo/dense/resample.h"

namespace wzvc {

/// A plane for quick bilinear sampling. Each word holds a pixel and the two below it, in 8 bits
/// each, so one load of neighbouring words fetches all that a cell of 2x2 samples needs.
struct PackedPlane {
  /// Values are rounded, and clamped to the range from kLeast to kLeast + 255.
  static constexpr float kLeast = -32;

  explicit PackedPlane(const FloatPlane& plane);

  int width;
  int height;
  Grid<int32_t> words;  // Past the edges, the last row and column are repeated.
};

/// Samples `source` at each pixel plus `factor` times its displacement.
FloatPlane bilinear_warp(const PackedPlane& source, const Flow& flow, float factor);

/// For each cell of 2x2 pixels p and its vector f, the mean size of
/// second(p + (1 - time) f) - first(p - time f) - fade.
FloatPlane cell_mismatch(const PackedPlane& first, const PackedPlane& second, const Flow& flow,
                         float time, float fade);

}  // namespace wzvc
