// Arithmetic on whole planes. Highway includes this once for each target.
#if defined(WZVC_SIDEINFO_DENSE_PLANE_MATH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WZVC_SIDEINFO_DENSE_PLANE_MATH_INL_H
#undef WZVC_SIDEINFO_DENSE_PLANE_MATH_INL_H
#else
#define WZVC_SIDEINFO_DENSE_PLANE_MATH_INL_H
#endif

#include <hwy/highway.h>

#include <algorithm>

#include "sequences/frame.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Calls `body(d, i)` over 0 .. count - 1. The last vector overlaps the one before it rather than
/// leave a tail, so running the body twice on an element must do no harm.
template <class Body>
HWY_INLINE void cover(int count, const Body& body) {
  const hn::ScalableTag<float> d;
  const int lanes = static_cast<int>(hn::Lanes(d));
  if (count < lanes) {
    for (int i = 0; i < count; ++i) body(hn::CappedTag<float, 1>(), i);
  } else {
    for (int i = 0; i < count; i += lanes) body(d, std::min(i, count - lanes));
  }
}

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
  FloatPlane result(first.width, first.height);
  [&formula, count = static_cast<int>(first.size())](float* out, auto*... in) HWY_ATTR {
    cover(count, [=](auto d, int i)
                     HWY_ATTR { hn::StoreU(formula(d, hn::LoadU(d, in + i)...), d, out + i); });
  }(result.values.data(), first.values.data(), others.values.data()...);
  return result;
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
