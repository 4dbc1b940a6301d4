// The offset of one vector of coefficients. Highway includes this once for each target.
#if defined(WZVC_TRANSFORM_BLEND_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WZVC_TRANSFORM_BLEND_INL_H
#undef WZVC_TRANSFORM_BLEND_INL_H
#else
#define WZVC_TRANSFORM_BLEND_INL_H
#endif

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

/// See Blend.
template <class D, class V>
HWY_INLINE V blend_vectors(D d, V first, V second, float weight, float agreement) {
  namespace hn = hwy::HWY_NAMESPACE;
  const V mean = first * hn::Set(d, 1 - weight) + second * hn::Set(d, weight);
  return hn::IfThenZeroElse(hn::Abs(mean) < hn::Abs(first - second) * hn::Set(d, agreement), mean);
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
