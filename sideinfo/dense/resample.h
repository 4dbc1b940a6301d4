#pragma once

#include "sequences/frame.h"

namespace wzvc {

/// A displacement in pixels for each point of a grid.
struct Flow {
  FloatPlane x;
  FloatPlane y;

  bool operator==(const Flow&) const = default;
};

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
/// |a - b|.
FloatPlane distance(const FloatPlane& a, const FloatPlane& b);
Flow scale(const Flow& flow, float factor);

}  // namespace wzvc
