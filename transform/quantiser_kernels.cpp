#include "transform/quantiser.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transform/quantiser_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

template <class D>
HWY_INLINE auto load_difference(D d, const float* values, const float* zero_motion, size_t i) {
  const auto value = hn::LoadU(d, values + i);
  return zero_motion == nullptr ? value : value - hn::LoadU(d, zero_motion + i);
}

void quantise_band(const Quantiser& quantiser, const float* values, const float* zero_motion,
                   int16_t* indices, size_t count) {
  const float inverse = 1 / quantiser.step;
  const float rounding = quantiser.rounding;
  for_each_vector(count, [=](auto d, size_t i) HWY_ATTR {
    const hn::RebindToSigned<decltype(d)> di;
    const hn::Rebind<int16_t, decltype(d)> d16;
    const auto value = load_difference(d, values, zero_motion, i);
    const auto steps = value * hn::Set(d, inverse) + hn::CopySignToAbs(hn::Set(d, rounding), value);
    hn::StoreU(hn::DemoteTo(d16, hn::ConvertTo(di, steps)), d16, indices + i);
  });
}

float largest_in_band(const float* values, const float* zero_motion, size_t count) {
  float largest = 0;
  size_t i = 0;
  const auto run = [&](auto d) HWY_ATTR {
    auto high = hn::Set(d, largest);
    for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
      high = hn::Max(high, hn::Abs(load_difference(d, values, zero_motion, i)));
    }
    largest = hn::GetLane(hn::MaxOfLanes(d, high));
  };
  run(hn::ScalableTag<float>());
  run(hn::CappedTag<float, 1>());
  return largest;
}

void dequantise_band(float step, const int16_t* indices, float* values, size_t count) {
  for_each_vector(count, [=](auto d, size_t i) HWY_ATTR {
    const hn::RebindToSigned<decltype(d)> di;
    const auto index =
        hn::PromoteTo(di, hn::LoadU(hn::Rebind<int16_t, decltype(d)>(), indices + i));
    hn::StoreU(hn::LoadU(d, values + i) + hn::ConvertTo(d, index) * hn::Set(d, step), d,
               values + i);
  });
}

void band_edges(const Quantiser& quantiser, const int32_t* levels, int add,
                const float* zero_motion, float* edges, size_t count) {
  for_each_vector(count, [=, q = quantiser](auto d, size_t i) HWY_ATTR {
    const hn::RebindToSigned<decltype(d)> di;
    const auto level = hn::Clamp(hn::LoadU(di, levels + i) + hn::Set(di, add), hn::Zero(di),
                                 hn::Set(di, 1 << q.bits));
    const auto index = hn::ConvertTo(d, level - hn::Set(di, q.bias));
    const auto steps = index - hn::IfThenElse(index > hn::Zero(d), hn::Set(d, q.rounding),
                                              hn::Set(d, 1 - q.rounding));
    const auto edge = hn::Clamp(steps * hn::Set(d, q.step) + hn::Set(d, q.shift),
                                hn::Set(d, q.lowest), hn::Set(d, q.highest));
    hn::StoreU(edge + hn::LoadU(d, zero_motion + i), d, edges + i);
  });
}

void blend_values(const float* first, const float* second, float weight, float agreement,
                  float* out, size_t count) {
  for_each_vector(count, [=](auto d, size_t i) HWY_ATTR {
    const auto a = hn::LoadU(d, first + i);
    const auto b = hn::LoadU(d, second + i);
    const auto mean = a * hn::Set(d, 1 - weight) + b * hn::Set(d, weight);
    const auto differ = hn::Abs(mean) < hn::Abs(a - b) * hn::Set(d, agreement);
    hn::StoreU(hn::IfThenZeroElse(differ, mean), d, out + i);
  });
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(quantise_band);
HWY_EXPORT(largest_in_band);
HWY_EXPORT(dequantise_band);
HWY_EXPORT(band_edges);
HWY_EXPORT(blend_values);

void quantise(const Quantiser& quantiser, std::span<const float> values,
              std::span<const float> zero_motion, std::span<int16_t> indices) {
  HWY_DYNAMIC_DISPATCH(quantise_band)
  (quantiser, values.data(), zero_motion.empty() ? nullptr : zero_motion.data(), indices.data(),
   values.size());
}

float largest_magnitude(std::span<const float> values, std::span<const float> zero_motion) {
  return HWY_DYNAMIC_DISPATCH(largest_in_band)(
      values.data(), zero_motion.empty() ? nullptr : zero_motion.data(), values.size());
}

void add_dequantised(float step, std::span<const int16_t> indices, std::span<float> values) {
  HWY_DYNAMIC_DISPATCH(dequantise_band)(step, indices.data(), values.data(), values.size());
}

void lower_edges(const Quantiser& quantiser, std::span<const int32_t> levels, int add,
                 std::span<const float> zero_motion, std::span<float> edges) {
  HWY_DYNAMIC_DISPATCH(band_edges)
  (quantiser, levels.data(), add, zero_motion.data(), edges.data(), levels.size());
}

Bands blend(const Bands& first, const Bands& second, const Blend& how) {
  Bands result(first.count, first.width, first.height, Uninitialised());
  const auto kernel = HWY_DYNAMIC_DISPATCH(blend_values);
  for (int band = 0; band < first.count; ++band) {
    kernel(first[band].data(), second[band].data(), how.weight, band == 0 ? 0 : how.agreement,
           result[band].data(), result.band_size());
  }
  return result;
}

}  // namespace wzvc
#endif
