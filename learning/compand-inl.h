// compand() on one vector. Highway includes this once for each target.
#if defined(WZVC_LEARNING_COMPAND_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WZVC_LEARNING_COMPAND_INL_H
#undef WZVC_LEARNING_COMPAND_INL_H
#else
#define WZVC_LEARNING_COMPAND_INL_H
#endif

#include <hwy/highway.h>

#include "learning/features.h"
#include "support/exact_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

template <Companding kHow, class D, class V>
HWY_INLINE V compand_vector([[maybe_unused]] D d, V x) {
  if constexpr (kHow == Companding::kNone) {
    return x;
  } else if constexpr (kHow == Companding::kExact) {
    return hn::CopySign(exact_log(d, hn::Abs(x) + hn::Set(d, 1)), x);
  } else {
    // A float's bits are a piecewise linear logarithm. A cubic in the mantissa corrects it.
    const hn::RebindToSigned<D> di;
    const V one = hn::Set(d, 1);
    const auto bits = hn::BitCast(di, hn::Abs(x) + one) - hn::BitCast(di, one);
    const V m = hn::Or(hn::BitCast(d, bits & hn::Set(di, 0x7FFFFF)), one) - one;
    const V bend = m * (one - m) * (hn::Set(d, 0.2931F) - m * hn::Set(d, 0.1104F));
    const V line = hn::ConvertTo(d, bits) * hn::Set(d, exact::kLn2 / (1 << 23));
    return hn::CopySignToAbs(line + bend, x);
  }
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
