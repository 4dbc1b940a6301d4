#include "transform/domain.h"

#include <algorithm>

#include "transform/dct.h"
#include "transform/dct8.h"

namespace wzvc {
namespace {

template <class T>
Bands bands_of(const Grid<T>& plane, Domain domain) {
  if (domain == Domain::kDct4x4) return forward_dct(plane);
  Bands bands(1, plane.width, plane.height, Uninitialised());
  std::ranges::copy(plane.values, bands.values.begin());
  return bands;
}

}  // namespace

Bands to_bands(const Plane& plane, Domain domain) {
  return domain == Domain::kDct8x8 ? forward_dct8(to_float(plane)) : bands_of(plane, domain);
}

Bands to_bands(const FloatPlane& plane, Domain domain) {
  return domain == Domain::kDct8x8 ? forward_dct8(plane) : bands_of(plane, domain);
}

BandArray<int16_t> to_integer_bands(const Plane& plane, Domain domain) {
  return domain == Domain::kDct8x8 ? integer_dct8(plane) : integer_dct(plane);
}

FloatPlane to_pixels(const Bands& bands) {
  if (bands.count == kBandCount) return inverse_dct(bands);
  if (bands.count == kBandCount8) return inverse_dct8(bands);
  FloatPlane plane(bands.width, bands.height, Uninitialised());
  plane.values = bands.values;
  return plane;
}

}  // namespace wzvc
