#pragma once

#include "sequences/frame.h"

namespace wzvc {

/// A displacement in pixels for each point of a grid.
struct Flow {
  FloatPlane x;
  FloatPlane y;

  bool operator==(const Flow&) const = default;
};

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
/// The same with 4x4 taps in place of 8x8: good enough to compare candidates.
FloatPlane rough_warp(const BorderedPlane& source, const Flow& flow, float factor = 1);

/// Half the width and height, rounded up, through the filter 1 3 3 1.
FloatPlane halve(const FloatPlane& plane);
/// The bilinear inverse of halve(), for a plane that had this size.
FloatPlane enlarge(const FloatPlane& plane, int width, int height);
Flow enlarge(const Flow& flow, int width, int height);
/// The filter 1 2 1 in both directions.
FloatPlane blur(const FloatPlane& plane);
/// A window of any size onto `plane`, with its corner at (left, top) and the edges repeated.
FloatPlane window(const FloatPlane& plane, int left, int top, int width, int height);
/// The plane whose sample at (x, y) is that at (x + right, y + down), or the nearest to it.
FloatPlane shift(const FloatPlane& plane, int right, int down);
/// a_weight * a + b_weight * b.
FloatPlane mix(const FloatPlane& a, float a_weight, const FloatPlane& b, float b_weight);
Flow scale(const Flow& flow, float factor);

namespace plain {
FloatPlane warp(const BorderedPlane& source, const Flow& flow, float factor = 1);
}  // namespace plain

}  // namespace wzvc
