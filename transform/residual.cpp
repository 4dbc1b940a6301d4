#include "transform/residual.h"

#include "transform/dct.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transform/residual.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"
#include "transform/blend-inl.h"
#include "transform/dct-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

/// Replaces the band's whole-numbered coefficients with its indices.
void quantise_in_place(int band, std::span<int16_t> values, const float* first, const float* second,
                       const Blend& how, const Quantiser& quantiser, float* reference) {
  const float scale = dct_scale(kZigzag[band]);
  const float weight = how.weight;
  const float agreement = band == 0 ? 0 : how.agreement;
  const float step = quantiser.step;
  const float inverse = 1 / step;
  const float rounding = quantiser.rounding;
  for_each_vector(values.size(), [=, whole = values.data()](auto d, size_t i) HWY_ATTR {
    const hn::RebindToSigned<decltype(d)> di;
    const hn::Rebind<int16_t, decltype(d)> d16;
    const auto offset =
        blend_vectors(d, hn::LoadU(d, first + i), hn::LoadU(d, second + i), weight, agreement);
    const auto value = load_coefficients(d, scale, whole + i) - offset;
    const auto index = hn::ConvertTo(
        di, value * hn::Set(d, inverse) + hn::CopySignToAbs(hn::Set(d, rounding), value));
    hn::StoreU(hn::DemoteTo(d16, index), d16, whole + i);
    if (reference != nullptr) {
      hn::StoreU(offset + hn::ConvertTo(d, index) * hn::Set(d, step), d, reference + i);
    }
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

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(quantise_in_place);
HWY_EXPORT(range_of_band);

Indices quantise_residual(const Plane& plane, const Bands& first, const Bands& second,
                          const Blend& how, const Quantiser& quantiser, Bands* reference) {
  Indices indices = integer_dct(plane);
  if (reference != nullptr)
    *reference = Bands(first.count, first.width, first.height, Uninitialised());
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

}  // namespace wzvc
#endif
