#include "transform/domain.h"

#include <algorithm>

#include "transform/dct.h"

namespace wzvc {
namespace {

template <class T>
Bands bands_of(const Grid<T>& plane, Domain domain) {
  if (domain == Domain::kTransform) return forward_dct(plane);
  Bands bands(1, plane.width, plane.height, Uninitialised());
  std::ranges::copy(plane.values, bands.values.begin());
  return bands;
}

}  // namespace

Bands to_bands(const Plane& plane, Domain domain) {
  return bands_of(plane, domain);
}

Bands to_bands(const FloatPlane& plane, Domain domain) {
  return bands_of(plane, domain);
}

FloatPlane to_pixels(const Bands& bands) {
  if (bands.count == kBandCount) return inverse_dct(bands);
  FloatPlane plane(bands.width, bands.height, Uninitialised());
  plane.values = bands.values;
  return plane;
}

FloatPlane to_float(const Plane& plane) {
  FloatPlane result(plane.width, plane.height, Uninitialised());
  std::ranges::copy(plane.values, result.values.begin());
  return result;
}

Plane to_samples(const FloatPlane& plane) {
  Plane result(plane.width, plane.height);
  std::ranges::transform(plane.values, result.values.begin(), [](float value) {
    return static_cast<uint8_t>(std::min(std::max(value + 0.5F, 0.0F), 255.0F));
  });
  return result;
}

}  // namespace wzvc
