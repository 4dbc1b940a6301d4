#include "transform/residual.h"

#include <algorithm>
#include <bit>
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

struct IntegerBlend {
  IntegerBlend(const Blend& how, int band)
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
struct IntegerStep {
  IntegerStep(float orthonormal_step, float rounding, float unit) {
    const float step = orthonormal_step / unit;
    integer = static_cast<int16_t>(static_cast<int>(step));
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
    return index * hn::Set(d, integer) + hn::MulFixedPoint15(index, hn::Set(d, fraction));
  }

  int16_t integer;
  int16_t fraction;
  uint16_t bias;
  uint16_t inverse;
  int shift;
};

void blend_band(int band, const int16_t* first, const int16_t* second, const Blend& how,
                std::span<int16_t> out) {
  for_each_vector<int16_t>(
      out.size(), [=, blend = IntegerBlend(how, band)](auto d, size_t i)
                      HWY_ATTR { hn::StoreU(blend(d, first + i, second + i), d, &out[i]); });
}

void dequantise_integers(int band, float step, const int16_t* indices, IntegerBands& bands) {
  const std::span<int16_t> values = bands[band];
  const float unit = integer_unit(bands.count, band);
  for_each_vector<int16_t>(
      values.size(), [=, integer = IntegerStep(step, 0, unit)](auto d, size_t i) HWY_ATTR {
        hn::StoreU(hn::LoadU(d, &values[i]) + integer.dequantise(d, hn::LoadU(d, indices + i)), d,
                   &values[i]);
      });
}

/// Replaces the band's coefficients with its indices.
void quantise_in_place(int band, IntegerBands& bands, const int16_t* first, const int16_t* second,
                       const Blend& how, const Quantiser& quantiser, int16_t* reference) {
  const std::span<int16_t> values = bands[band];
  const IntegerBlend blend(how, band);
  const IntegerStep step(quantiser.step, quantiser.rounding, integer_unit(bands.count, band));
  for_each_vector<int16_t>(values.size(), [=](auto d, size_t i) HWY_ATTR {
    // A P frame's one reference is its own blend.
    const auto zero_motion =
        first == second ? hn::LoadU(d, first + i) : blend(d, first + i, second + i);
    const auto index = step.quantise(d, hn::LoadU(d, &values[i]) - zero_motion);
    hn::StoreU(index, d, &values[i]);
    if (reference != nullptr) hn::StoreU(zero_motion + step.dequantise(d, index), d, reference + i);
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

size_t find_nonzero_of(std::span<const int16_t> indices, int32_t* places) {
  constexpr size_t kRun = 64;
  const hn::CappedTag<int16_t, kRun> d;
  size_t count = 0;
  size_t i = 0;
  // One loop over the mask of a long run mispredicts fewer branches than one for each vector.
  for (; i + kRun <= indices.size(); i += kRun) {
    uint64_t nonzero = 0;
    for (size_t k = 0; k < kRun; k += hn::Lanes(d)) {
      uint64_t bits = 0;
      hn::StoreMaskBits(d, hn::LoadU(d, &indices[i + k]) != hn::Zero(d),
                        reinterpret_cast<uint8_t*>(&bits));
      nonzero |= bits << k;
    }
    for (; nonzero != 0; nonzero &= nonzero - 1) {
      places[count++] = static_cast<int32_t>(i) + std::countr_zero(nonzero);
    }
  }
  for (; i < indices.size(); ++i) {
    if (indices[i] != 0) places[count++] = static_cast<int32_t>(i);
  }
  return count;
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(blend_band);
HWY_EXPORT(dequantise_integers);
HWY_EXPORT(quantise_in_place);
HWY_EXPORT(range_of_band);
HWY_EXPORT(count_nonzero_of);
HWY_EXPORT(find_nonzero_of);

IntegerBands blend(const IntegerBands& first, const IntegerBands& second, const Blend& how) {
  IntegerBands result(first.count, first.width, first.height, Uninitialised());
  const auto kernel = HWY_DYNAMIC_DISPATCH(blend_band);
  for (int band = 0; band < first.count; ++band) {
    kernel(band, first[band].data(), second[band].data(), how, result[band]);
  }
  return result;
}

void add_dequantised(float step, const Indices& indices, IntegerBands& values) {
  for (int band = 0; band < values.count; ++band) {
    HWY_DYNAMIC_DISPATCH(dequantise_integers)(band, step, indices[band].data(), values);
  }
}

Indices quantise_residual(IntegerBands indices, const IntegerBands& first,
                          const IntegerBands& second, const Blend& how, const Quantiser& quantiser,
                          IntegerBands* reference) {
  if (reference != nullptr) {
    *reference = IntegerBands(first.count, first.width, first.height, Uninitialised());
  }
  const auto kernel = HWY_DYNAMIC_DISPATCH(quantise_in_place);
  for (int band = 0; band < first.count; ++band) {
    kernel(band, indices, first[band].data(), second[band].data(), how, quantiser,
           reference != nullptr ? (*reference)[band].data() : nullptr);
  }
  return indices;
}

IndexRange range_of(std::span<const int16_t> indices) {
  return HWY_DYNAMIC_DISPATCH(range_of_band)(indices.data(), indices.size());
}

size_t find_nonzero(std::span<const int16_t> indices, std::span<int32_t> places) {
  return HWY_DYNAMIC_DISPATCH(find_nonzero_of)(indices, places.data());
}

int count_nonzero(std::span<const int16_t> indices) {
  return HWY_DYNAMIC_DISPATCH(count_nonzero_of)(indices);
}

}  // namespace wzvc
#endif
