#include "transform/domain.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transform/samples.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

void widen_samples(std::span<const uint8_t> samples, float* values) {
  for_each_vector(samples.size(), [=](auto d, size_t i) HWY_ATTR {
    const auto narrow = hn::LoadU(hn::Rebind<uint8_t, decltype(d)>(), &samples[i]);
    const auto wide = hn::PromoteTo(hn::RebindToSigned<decltype(d)>(), narrow);
    hn::StoreU(hn::ConvertTo(d, wide), d, values + i);
  });
}

void round_values(std::span<const float> values, uint8_t* samples) {
  for_each_vector(values.size(), [=](auto d, size_t i) HWY_ATTR {
    const hn::Rebind<uint8_t, decltype(d)> d8;
    const auto inside =
        hn::Clamp(hn::LoadU(d, &values[i]) + hn::Set(d, 0.5F), hn::Zero(d), hn::Set(d, 255));
    hn::StoreU(hn::DemoteTo(d8, truncate(hn::RebindToSigned<decltype(d)>(), inside)), d8,
               samples + i);
  });
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(widen_samples);
HWY_EXPORT(round_values);

FloatPlane to_float(const Plane& plane) {
  FloatPlane result(plane.width, plane.height, Uninitialised());
  HWY_DYNAMIC_DISPATCH(widen_samples)(plane.values, result.values.data());
  return result;
}

Plane to_samples(const FloatPlane& plane) {
  Plane result(plane.width, plane.height, Uninitialised());
  HWY_DYNAMIC_DISPATCH(round_values)(plane.values, result.values.data());
  return result;
}

}  // namespace wzvc
#endif
