#include "transform/residual.h"

#include <algorithm>
#include <cmath>

#include "transform/dct.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transform/residual.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"
#include "transform/dct-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

int16_t to_fixed(float value, int fraction_bits) {
  const float scaled = std::floor(std::ldexp(value, fraction_bits) + 0.5F);
  return static_cast<int16_t>(std::clamp<float>(scaled, -INT16_MAX, INT16_MAX));
}

struct WholeBlend {
  WholeBlend(const Blend& how, int band)
      : weight(to_fixed(how.weight, 15)), agreement(band == 0 ? 0 : to_fixed(how.agreement, 11)) {}

  template <class D>
  HWY_INLINE auto operator()(D d, const int16_t* first, const int16_t* second) const {
    const auto from = hn::LoadU(d, first);
    const auto change = hn::LoadU(d, second) - from;
    const auto mean = from + hn::MulFixedPoint15(change, hn::Set(d, weight));
    const auto size = hn::ShiftLeft<4>(hn::Min(hn::Abs(change), hn::Set(d, 2047)));
    return hn::IfThenZeroElse(hn::Abs(mean) < hn::MulFixedPoint15(size, hn::Set(d, agreement)),
                              mean);
  }

  int16_t weight;
  int16_t agreement;
};

/// A quantiser's step in the units of one band, where it is from 2 to 40960.
struct WholeStep {
  WholeStep(float orthonormal_step, float rounding, int band) {
    const float step = orthonormal_step / dct_scale(kZigzag[band]);
    whole = static_cast<int16_t>(static_cast<int>(step));
    fraction = to_fixed(step - std::floor(step), 15);
    bias = static_cast<uint16_t>(to_fixed(step * rounding, 0));
    shift = std::ilogb(step) - 1;
    inverse = static_cast<uint16_t>(std::ceil(std::ldexp(1 / step, 16 + shift)));
  }

  template <class D, class V>
  HWY_INLINE V quantise(D d, V value) const {
    const hn::RebindToUnsigned<D> du;
    const auto size = hn::BitCast(du, hn::Abs(value)) + hn::Set(du, bias);
    const V steps =
        hn::BitCast(d, hn::ShiftRightSame(hn::MulHigh(size, hn::Set(du, inverse)), shift));
    const V sign = hn::ShiftRight<15>(value);
    return (steps ^ sign) - sign;
  }

  template <class D, class V>
  HWY_INLINE V dequantise(D d, V index) const {
    return index * hn::Set(d, whole) + hn::MulFixedPoint15(index, hn::Set(d, fraction));
  }

  int16_t whole;
  int16_t fraction;
  uint16_t bias;
  uint16_t inverse;
  int shift;
};

void blend_band(int band, const int16_t* first, const int16_t* second, const Blend& how,
                std::span<int16_t> out) {
  for_each_vector<int16_t>(
      out.size(), [=, blend = WholeBlend(how, band)](auto d, size_t i)
                      HWY_ATTR { hn::StoreU(blend(d, first + i, second + i), d, &out[i]); });
}

void dequantise_whole(int band, float step, const int16_t* indices, std::span<int16_t> values) {
  for_each_vector<int16_t>(
      values.size(), [=, whole = WholeStep(step, 0, band)](auto d, size_t i) HWY_ATTR {
        hn::StoreU(hn::LoadU(d, &values[i]) + whole.dequantise(d, hn::LoadU(d, indices + i)), d,
                   &values[i]);
      });
}

/// Replaces the band's coefficients with its indices.
void quantise_in_place(int band, std::span<int16_t> values, const int16_t* first,
                       const int16_t* second, const Blend& how, const Quantiser& quantiser,
                       int16_t* reference) {
  const WholeBlend blend(how, band);
  const WholeStep step(quantiser.step, quantiser.rounding, band);
  for_each_vector<int16_t>(values.size(), [=](auto d, size_t i) HWY_ATTR {
    const auto offset = blend(d, first + i, second + i);
    const auto index = step.quantise(d, hn::LoadU(d, &values[i]) - offset);
    hn::StoreU(index, d, &values[i]);
    if (reference != nullptr) hn::StoreU(offset + step.dequantise(d, index), d, reference + i);
  });
}

// In this form, compilers vectorise it for each target.
IndexRange range_of_band(const int16_t* indices, size_t count) {
  int16_t lowest = 0;
  int16_t highest = 0;
  for (size_t i = 0; i < count; ++i) {
    lowest = indices[i] < lowest ? indices[i] : lowest;
    highest = indices[i] > highest ? indices[i] : highest;
  }
  return {lowest, highest};
}

int count_nonzero_of(std::span<const int16_t> indices) {
  size_t count = 0;
  for_each_vector<int16_t>(indices.size(), [&](auto d, size_t i) HWY_ATTR {
    count += hn::CountTrue(d, hn::LoadU(d, &indices[i]) != hn::Zero(d));
  });
  return static_cast<int>(count);
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(blend_band);
HWY_EXPORT(dequantise_whole);
HWY_EXPORT(quantise_in_place);
HWY_EXPORT(range_of_band);
HWY_EXPORT(count_nonzero_of);

WholeBands blend(const WholeBands& first, const WholeBands& second, const Blend& how) {
  WholeBands result(first.count, first.width, first.height, Uninitialised());
  const auto kernel = HWY_DYNAMIC_DISPATCH(blend_band);
  for (int band = 0; band < kBandCount; ++band) {
    kernel(band, first[band].data(), second[band].data(), how, result[band]);
  }
  return result;
}

void add_dequantised(float step, const Indices& indices, WholeBands& values) {
  for (int band = 0; band < kBandCount; ++band) {
    HWY_DYNAMIC_DISPATCH(dequantise_whole)(band, step, indices[band].data(), values[band]);
  }
}

Indices quantise_residual(const Plane& plane, const WholeBands& first, const WholeBands& second,
                          const Blend& how, const Quantiser& quantiser, WholeBands* reference) {
  Indices indices = integer_dct(plane);
  if (reference != nullptr) {
    *reference = WholeBands(first.count, first.width, first.height, Uninitialised());
  }
  const auto kernel = HWY_DYNAMIC_DISPATCH(quantise_in_place);
  for (int band = 0; band < kBandCount; ++band) {
    kernel(band, indices[band], first[band].data(), second[band].data(), how, quantiser,
           reference != nullptr ? (*reference)[band].data() : nullptr);
  }
  return indices;
}

IndexRange range_of(std::span<const int16_t> indices) {
  return HWY_DYNAMIC_DISPATCH(range_of_band)(indices.data(), indices.size());
}

int count_nonzero(std::span<const int16_t> indices) {
  return HWY_DYNAMIC_DISPATCH(count_nonzero_of)(indices);
}

}  // namespace wzvc
#endif
