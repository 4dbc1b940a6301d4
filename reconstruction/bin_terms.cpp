#include "reconstruction/bin_terms.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "reconstruction/bin_terms.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"
#include "transform/dct-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

void clamp_band(const QuantisedBand& band, const float* values, float* terms, float* misses) {
  const float* zero_motion = band.zero_motion.data();
  const int16_t* indices = band.indices.data();
  const float gain = 1 / band.quantiser.step;
  const float rounding = band.quantiser.rounding;
  for_each_vector(band.indices.size(), [=](auto d, size_t i) HWY_ATTR {
    const auto index = load_coefficients(d, 1, indices + i);
    const auto inward = hn::Set(d, rounding);
    const auto outward = hn::Set(d, 1 - rounding);
    const auto value = values != nullptr ? hn::LoadU(d, values + i) : hn::Zero(d);
    const auto offset = (value - hn::LoadU(d, zero_motion + i)) * hn::Set(d, gain) - index;
    const auto term =
        hn::Clamp(offset, hn::Neg(hn::IfThenElse(index > hn::Zero(d), inward, outward)),
                  hn::IfThenElse(index < hn::Zero(d), inward, outward));
    hn::StoreU(term, d, terms + i);
    if (misses == nullptr) return;
    hn::StoreU(hn::Clamp(offset - term, hn::Set(d, -kLargestMiss), hn::Set(d, kLargestMiss)), d,
               misses + i);
  });
}

void signs_of_band(std::span<const int16_t> indices, float* signs) {
  for_each_vector(indices.size(), [=](auto d, size_t i) HWY_ATTR {
    hn::StoreU(hn::Clamp(load_coefficients(d, 1, &indices[i]), hn::Set(d, -1), hn::Set(d, 1)), d,
               signs + i);
  });
}

void add_to_band(const QuantisedBand& band, float gain, float* offsets) {
  const float* zero_motion = band.zero_motion.data();
  const int16_t* indices = band.indices.data();
  const float step = band.quantiser.step;
  for_each_vector(band.indices.size(), [=](auto d, size_t i) HWY_ATTR {
    const auto steps =
        load_coefficients(d, 1, indices + i) + hn::LoadU(d, offsets + i) * hn::Set(d, gain);
    hn::StoreU(hn::LoadU(d, zero_motion + i) + steps * hn::Set(d, step), d, offsets + i);
  });
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(clamp_band);
HWY_EXPORT(signs_of_band);
HWY_EXPORT(add_to_band);

void clamp_to_bins(const QuantisedBand& band, std::span<const float> values, std::span<float> terms,
                   std::span<float> misses) {
  const auto kernel = HWY_DYNAMIC_DISPATCH(clamp_band);
  kernel(band, values.empty() ? nullptr : values.data(), terms.data(),
         misses.empty() ? nullptr : misses.data());
}

void signs_of(std::span<const int16_t> indices, std::span<float> signs) {
  HWY_DYNAMIC_DISPATCH(signs_of_band)(indices, signs.data());
}

void add_to_dequantised(const QuantisedBand& band, float gain, std::span<float> offsets) {
  HWY_DYNAMIC_DISPATCH(add_to_band)(band, gain, offsets.data());
}

}  // namespace wzvc
#endif
