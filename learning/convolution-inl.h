// The arithmetic that both convolution kernels share. Highway includes this once for each target.
#if defined(WZVC_LEARNING_CONVOLUTION_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WZVC_LEARNING_CONVOLUTION_INL_H
#undef WZVC_LEARNING_CONVOLUTION_INL_H
#else
#define WZVC_LEARNING_CONVOLUTION_INL_H
#endif

#include <hwy/highway.h>

#include <bit>

#include "learning/convolution.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<int32_t, Activations::kRun / 2>;
using Words = hn::Vec<Tag>;

template <class V>
HWY_INLINE V low_half(V words) {
  return hn::ShiftRight<16>(hn::ShiftLeft<16>(words));
}

template <class D, class V>
HWY_INLINE V join_halves(D d, V low, V high) {
  return hn::Or(hn::And(low, hn::Set(d, 0xFFFF)), hn::ShiftLeft<16>(high));
}

/// Saturates two channels' sums, and joins them. With `rectify`, negative ones become 0.
HWY_INLINE Words saturate_pair(Words even, Words odd, bool rectify) {
  const Tag d;
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSSE3
  // On x86 this instruction puts four of one vector, then four of the other, into each 16 bytes.
  const hn::Repartition<int16_t, Tag> halves;
  const hn::Repartition<uint8_t, Tag> bytes;
  alignas(16) static constexpr uint8_t kOrder[] = {0, 1, 8,  9,  2, 3, 10, 11,
                                                   4, 5, 12, 13, 6, 7, 14, 15};
  auto both = hn::ReorderDemote2To(halves, even, odd);
  if (rectify) both = hn::Max(both, hn::Zero(halves));
  return hn::BitCast(d, hn::TableLookupBytes(both, hn::LoadDup128(bytes, kOrder)));
#else
  const Words least = hn::Set(d, rectify ? 0 : INT16_MIN);
  const Words most = hn::Set(d, INT16_MAX);
  return join_halves(d, hn::Clamp(even, least, most), hn::Clamp(odd, least, most));
#endif
}

/// The product of the low halves plus that of the high halves.
HWY_INLINE Words multiply_pairs(Words a, Words b) {
#if HWY_TARGET == HWY_SCALAR
  return low_half(a) * low_half(b) + hn::ShiftRight<16>(a) * hn::ShiftRight<16>(b);
#else
  const hn::Repartition<int16_t, Tag> halves;
  Words rest = hn::Zero(Tag());
  const Words most = hn::ReorderWidenMulAccumulate(Tag(), hn::BitCast(halves, a),
                                                   hn::BitCast(halves, b), hn::Zero(Tag()), rest);
  return hn::RearrangeToOddPlusEven(most, rest);
#endif
}

/// An AMD Zen broadcasts a float as it loads it, but needs a vector unit for an integer.
HWY_INLINE Words broadcast(const int32_t& word) {
  return hn::BitCast(Tag(), hn::Set(hn::RebindToFloat<Tag>(), std::bit_cast<float>(word)));
}

/// Stops GCC from reordering. Otherwise GCC regroups the additions and runs out of registers, or
/// alternates products and sums, which puts all the products in one queue of a Zen.
HWY_INLINE void keep_order([[maybe_unused]] Words& a, [[maybe_unused]] Words& b) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSSE3
  asm volatile("" : "+x"(a.raw), "+x"(b.raw));
#endif
}

/// Two vectors of points by kChannelGroup outputs, which stay in registers.
struct Sums {
  /// Adds one pair of inputs at one tap, and steps past its weights.
  HWY_INLINE void add(const int32_t* in, const int32_t*& weight) {
    const Tag d;
    const Words first = hn::LoadU(d, in);
    const Words second = hn::LoadU(d, in + hn::Lanes(d));
#pragma GCC unroll 4
    for (int k = 0; k < kChannelGroup; ++k) {
      const Words factors = broadcast(*weight++);
      Words a = multiply_pairs(first, factors);
      Words b = multiply_pairs(second, factors);
      keep_order(a, b);
      left[k] = left[k] + a;
      right[k] = right[k] + b;
      keep_order(left[k], right[k]);
    }
  }

  Words left[kChannelGroup];
  Words right[kChannelGroup];
};

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
