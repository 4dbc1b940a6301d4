#pragma once

#include "sideinfo/dense/resample.h"

namespace wzvc {

/// A plane with its edges repeated, so that interpolation needs no bounds checks.
struct BorderedPlane {
  static constexpr int kMargin = 4;

  explicit BorderedPlane(const FloatPlane& plane);

  int width;  // Without the margins.
  int height;
  FloatPlane samples;
};

/// Samples `source` at each pixel plus `factor` times its displacement, with a Lanczos filter at
/// 1/64 of a pixel. The flow has one vector for each pixel.
FloatPlane warp(const BorderedPlane& source, const Flow& flow, float factor = 1);
/// warp() with 4x4 taps in place of 8x8: good enough to compare candidates.
FloatPlane rough_warp(const BorderedPlane& source, const Flow& flow, float factor = 1);

/// Like warp() in a third of the time: with 6x6 taps, and one vector for each 2x2 pixels.
FloatPlane warp_cells(const BorderedPlane& source, const Flow& flow);

namespace plain {
FloatPlane warp(const BorderedPlane& source, const Flow& flow, float factor = 1);
FloatPlane warp_cells(const BorderedPlane& source, const Flow& flow);
}  // namespace plain

}  // namespace wzvc
