#include "sideinfo/views/scaling.h"

#include <algorithm>
#include <cmath>

#include "transform/domain.h"

namespace wzvc {
namespace {

/// Scales the rows with a triangular filter, and returns them as columns.
FloatPlane scale_and_transpose(const FloatPlane& plane, int width) {
  const float pitch = static_cast<float>(plane.width) / static_cast<float>(width);
  const float radius = std::max(pitch, 1.0F);
  FloatPlane scaled(plane.height, width);
  for (int x = 0; x < width; ++x) {
    const float centre = (static_cast<float>(x) + 0.5F) * pitch - 0.5F;
    float total = 0;
    for (auto tap = static_cast<int>(std::ceil(centre - radius));
         static_cast<float>(tap) < centre + radius; ++tap) {
      const float weight = radius - std::abs(static_cast<float>(tap) - centre);
      total += weight;
      for (int y = 0; y < plane.height; ++y) scaled.at(y, x) += weight * plane.clamped(tap, y);
    }
    for (int y = 0; y < plane.height; ++y) scaled.at(y, x) /= total;
  }
  return scaled;
}

}  // namespace

Plane scale_plane(const Plane& plane, int width, int height) {
  if (plane.width == width && plane.height == height) return plane;
  return to_samples(scale_and_transpose(scale_and_transpose(to_float(plane), width), height));
}

}  // namespace wzvc
