// A loop of whole vectors over any count. Highway includes this once for each target.
#if defined(WZVC_SUPPORT_COVER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WZVC_SUPPORT_COVER_INL_H
#undef WZVC_SUPPORT_COVER_INL_H
#else
#define WZVC_SUPPORT_COVER_INL_H
#endif

#include <hwy/highway.h>

#include <algorithm>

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

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
