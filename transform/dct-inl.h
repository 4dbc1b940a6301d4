// The scales and butterflies of the transforms. Included once for each SIMD target.
#if defined(WZVC_TRANSFORM_DCT_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WZVC_TRANSFORM_DCT_INL_H
#undef WZVC_TRANSFORM_DCT_INL_H
#else
#define WZVC_TRANSFORM_DCT_INL_H
#endif

#include <hwy/highway.h>

#include <algorithm>

#include "transform/dct.h"
#include "transform/dct8.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// What makes the coefficient at `place` orthonormal: the even basis vectors (1 1 1 1) and
/// (1 -1 -1 1) have length 2, the odd ones (2 1 -1 -2) and (1 -2 2 -1) length sqrt(10).
constexpr float dct_scale(int place) {
  const int odd_directions = (place & 1) + ((place >> 2) & 1);
  if (odd_directions == 1) return 0.158113883F;
  return odd_directions == 0 ? 0.25F : 0.1F;
}

/// What makes an integer coefficient orthonormal, in a transform with `band_count` bands.
constexpr float integer_unit(int band_count, int band) {
  return band_count == kBandCount8 ? kIntegerUnit8 : dct_scale(kZigzag[band]);
}

/// With the widest vectors that a row fills. A row of QCIF's chroma has only 22 blocks.
template <class T, size_t kLanes = hn::MaxLanes(hn::ScalableTag<T>()), class Run>
HWY_INLINE void for_each_run(int width, int height, const Run& run) {
  const hn::CappedTag<T, kLanes> d;
  const int lanes = static_cast<int>(hn::Lanes(d));
  if constexpr (kLanes > 1) {
    constexpr size_t kFewer = kLanes * sizeof(T) > 16 ? kLanes / 2 : 1;
    if (width < lanes) return for_each_run<T, kFewer>(width, height, run);
  }
  for (int y = 0; y < height; ++y) {
    // The last run overlaps the one before it rather than leave a tail.
    for (int x = 0; x < width; x += lanes) run(d, std::min(x, width - lanes), y);
  }
}

/// Loads values of integer_dct as those of forward_dct.
template <class D>
HWY_INLINE auto load_coefficients(D d, float scale, const int16_t* integer) {
  const auto wide =
      hn::PromoteTo(hn::RebindToSigned<D>(), hn::LoadU(hn::Rebind<int16_t, D>(), integer));
  return hn::ConvertTo(d, wide) * hn::Set(d, scale);
}

template <class V>
HWY_INLINE void forward_line(V& a, V& b, V& c, V& d) {
  const V outer_sum = a + d;
  const V inner_sum = b + c;
  const V outer_difference = a - d;
  const V inner_difference = b - c;
  a = outer_sum + inner_sum;
  b = outer_difference + outer_difference + inner_difference;
  c = outer_sum - inner_sum;
  d = outer_difference - (inner_difference + inner_difference);
}

template <class V>
HWY_INLINE void inverse_line(V& a, V& b, V& c, V& d) {
  const V outer_even = a + c;
  const V inner_even = a - c;
  const V outer_odd = b + b + d;
  const V inner_odd = b - (d + d);
  a = outer_even + outer_odd;
  b = inner_even + inner_odd;
  c = inner_even - inner_odd;
  d = outer_even - outer_odd;
}

template <class V>
HWY_INLINE void forward_block(V* v) {
  for (int k = 0; k < 16; k += 4) forward_line(v[k], v[k + 1], v[k + 2], v[k + 3]);
  for (int k = 0; k < 4; ++k) forward_line(v[k], v[k + 4], v[k + 8], v[k + 12]);
}

template <class V>
HWY_INLINE void inverse_block(V* v) {
  for (int k = 0; k < 4; ++k) inverse_line(v[k], v[k + 4], v[k + 8], v[k + 12]);
  for (int k = 0; k < 16; k += 4) inverse_line(v[k], v[k + 1], v[k + 2], v[k + 3]);
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
