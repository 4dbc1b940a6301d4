// Arithmetic on whole planes. Highway includes this once for each target.
#if defined(WZVC_SIDEINFO_DENSE_PLANE_MATH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WZVC_SIDEINFO_DENSE_PLANE_MATH_INL_H
#undef WZVC_SIDEINFO_DENSE_PLANE_MATH_INL_H
#else
#define WZVC_SIDEINFO_DENSE_PLANE_MATH_INL_H
#endif

#include <hwy/highway.h>

#include "sequences/frame.h"
#include "support/cover-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Writes the sum of each two neighbouring values.
HWY_INLINE void add_pairs(const float* in, int pairs, float* out) {
  cover(pairs, [=](auto d, int i) HWY_ATTR {
    hn::Vec<decltype(d)> even;
    hn::Vec<decltype(d)> odd;
    hn::LoadInterleaved2(d, in + 2 * i, even, odd);
    hn::StoreU(even + odd, d, out + i);
  });
}

/// The plane of `formula(d, a, b, ...)` over the samples of equally large planes.
template <class Formula, class... Planes>
HWY_INLINE FloatPlane map_planes(const Formula& formula, const FloatPlane& first,
                                 const Planes&... others) {
  FloatPlane result(first.width, first.height, Uninitialised());
  [&formula, count = static_cast<int>(first.size())](float* out, auto*... in) HWY_ATTR {
    cover(count, [=](auto d, int i)
                     HWY_ATTR { hn::StoreU(formula(d, hn::LoadU(d, in + i)...), d, out + i); });
  }(result.values.data(), first.values.data(), others.values.data()...);
  return result;
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
