#include "learning/features.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "learning/features.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "learning/compand-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

template <Companding kHow>
void compand_all(const float* in, size_t count, float* out) {
  for_each_vector(count, [=](auto d, size_t i) HWY_ATTR {
    hn::StoreU(compand_vector<kHow>(d, hn::LoadU(d, in + i)), d, out + i);
  });
}

void compand_values(const float* in, size_t count, Companding how, float* out) {
  constexpr std::array kKernels = {compand_all<Companding::kNone>, compand_all<Companding::kExact>,
                                   compand_all<Companding::kQuick>};
  kKernels[static_cast<size_t>(how)](in, count, out);
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(compand_values);

void compand(std::span<const float> values, std::span<float> companded, Companding how) {
  HWY_DYNAMIC_DISPATCH(compand_values)(values.data(), values.size(), how, companded.data());
}

Channels FeatureSource::rows(int top, int bottom) const {
  Channels planes(static_cast<int>(is_zero.size()) + bypassing_planes, width, bottom - top,
                  Uninitialised());
  write(top, planes);
  return planes;
}

Features FeatureSource::whole() const {
  Channels planes = rows(0, height);
  for (int plane = 0; plane < std::ssize(is_zero); ++plane) {
    if (is_zero[plane]) std::ranges::fill(planes[plane], 0);
  }
  return {std::move(planes), constants};
}

}  // namespace wzvc
#endif
