// The functions of exact_math.h on vectors of float. Highway includes this once for each target.
#if defined(WZVC_SUPPORT_EXACT_MATH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WZVC_SUPPORT_EXACT_MATH_INL_H
#undef WZVC_SUPPORT_EXACT_MATH_INL_H
#else
#define WZVC_SUPPORT_EXACT_MATH_INL_H
#endif

#include <hwy/highway.h>

#include "support/exact_math.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// a / b, correctly rounded. ARMv7's NEON only estimates a quotient.
template <class D, class V>
HWY_INLINE V exact_divide([[maybe_unused]] D d, V a, V b) {
#if HWY_ARCH_ARM_V7
  std::array<float, hn::MaxLanes(D())> quotients;
  std::array<float, hn::MaxLanes(D())> divisors;
  hn::StoreU(a, d, quotients.data());
  hn::StoreU(b, d, divisors.data());
  for (size_t i = 0; i < quotients.size(); ++i) quotients[i] /= divisors[i];
  return hn::LoadU(d, quotients.data());
#else
  return a / b;
#endif
}

/// For values that fit. Highway's conversion also saturates, which on x86 takes three more steps.
template <class D, class V>
HWY_INLINE hn::Vec<D> truncate([[maybe_unused]] D d, V x) {
#if HWY_ARCH_X86 && HWY_TARGET == HWY_AVX2
  if constexpr (hn::MaxLanes(D()) == 8) return hn::Vec<D>{_mm256_cvttps_epi32(x.raw)};
#endif
  return hn::ConvertTo(d, x);
}

// Never MulAdd: it is fused on some targets and not on others.
template <class D, class V, size_t kTerms>
HWY_INLINE V polynomial(D d, V x, const std::array<float, kTerms>& terms) {
  V sum = hn::Set(d, terms[0]);
  for (size_t k = 1; k < kTerms; ++k) sum = sum * x + hn::Set(d, terms[k]);
  return sum;
}

template <class D, class V>
HWY_INLINE V exact_exp(D d, V x) {
  const hn::RebindToSigned<D> di;
  x = hn::Min(hn::Max(x, hn::Set(d, -exact::kExpLimit)), hn::Set(d, exact::kExpLimit));
  const V rounder = hn::Set(d, exact::kRounder);
  const V octaves = (x * hn::Set(d, exact::kLog2E) + rounder) - rounder;
  const V rest = (x - octaves * hn::Set(d, exact::kLn2High)) - octaves * hn::Set(d, exact::kLn2Low);
  const auto power = hn::ShiftLeft<23>(truncate(di, octaves) + hn::Set(di, 127));
  return polynomial(d, rest, exact::kExpSeries) * hn::BitCast(d, power);
}

template <class D, class V>
HWY_INLINE V exact_log(D d, V x) {
  const hn::RebindToSigned<D> di;
  const auto octaves = hn::ShiftRight<23>(hn::BitCast(di, x) - hn::Set(di, exact::kSqrtHalfBits));
  const V mantissa = hn::BitCast(d, hn::BitCast(di, x) - hn::ShiftLeft<23>(octaves));
  const V ratio = exact_divide(d, mantissa - hn::Set(d, 1), mantissa + hn::Set(d, 1));
  return polynomial(d, ratio * ratio, exact::kAtanhSeries) * ratio +
         hn::ConvertTo(d, octaves) * hn::Set(d, exact::kLn2);
}

template <class D, class V>
HWY_INLINE V exact_sigmoid(D d, V x) {
  return exact_divide(d, hn::Set(d, 1), hn::Set(d, 1) + exact_exp(d, hn::Neg(x)));
}

/// Calls `body(d, i)` over 0 .. count - 1: whole vectors first, and single lanes last.
template <class T = float, class Body>
HWY_INLINE void for_each_vector(size_t count, const Body& body) {
  const hn::ScalableTag<T> whole;
  size_t i = 0;
  for (; i + hn::Lanes(whole) <= count; i += hn::Lanes(whole)) body(whole, i);
  if constexpr (sizeof(T) < 4) {
    // With up to 31 left over, single lanes would take as long as all the rest of a small band.
    const hn::CappedTag<T, 4> few;
    for (; i + hn::Lanes(few) <= count; i += hn::Lanes(few)) body(few, i);
  }
  for (; i < count; ++i) body(hn::CappedTag<T, 1>(), i);
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
