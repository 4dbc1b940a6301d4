#include "sideinfo/learned/feature_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sideinfo/learned/feature_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

void difference_kernel(const float* a, const float* b, float gain, float* out, size_t count) {
  for_each_vector(count, [=](auto d, size_t i) HWY_ATTR {
    hn::StoreU((hn::LoadU(d, a + i) - hn::LoadU(d, b + i)) * hn::Set(d, gain), d, out + i);
  });
}

void magnitude_kernel(const float* values, int terms, size_t stride, float weight, float* sums,
                      size_t count) {
  for_each_vector(count, [=](auto d, size_t i) HWY_ATTR {
    auto sum = hn::Zero(d);
    for (int k = 0; k < terms; ++k) {
      sum = sum + hn::Abs(hn::LoadU(d, values + k * stride + i)) * hn::Set(d, weight);
    }
    hn::StoreU(sum, d, sums + i);
  });
}

void texture_kernel(const float* values, float gain, float* scaled, float* sizes, size_t count) {
  for_each_vector(count, [=](auto d, size_t i) HWY_ATTR {
    const auto value = hn::LoadU(d, values + i) * hn::Set(d, gain);
    hn::StoreU(value, d, scaled + i);
    hn::StoreU(hn::Abs(value), d, sizes + i);
  });
}

void bin_kernel(const float* candidates, const float* lows, const float* highs, float range,
                float gain, BinFeatures out) {
  for_each_vector(out.width.size(), [=](auto d, size_t i) HWY_ATTR {
    const auto candidate = hn::LoadU(d, candidates + i);
    const auto low = hn::LoadU(d, lows + i);
    const auto high = hn::LoadU(d, highs + i);
    const auto nearest = hn::Min(hn::Max(candidate, low), high);
    const auto from = hn::Max(low, nearest - hn::Set(d, range));
    const auto to = hn::Min(high, nearest + hn::Set(d, range));
    hn::StoreU((nearest - candidate) * hn::Set(d, gain), d, &out.distance[i]);
    hn::StoreU(((from + to) * hn::Set(d, 0.5F) - candidate) * hn::Set(d, gain), d, &out.middle[i]);
    hn::StoreU((to - from) * hn::Set(d, gain) * hn::Set(d, 0.25F), d, &out.width[i]);
  });
}

void miss_kernel(const float* candidate, const float* middle, const float* width, float* sums,
                 size_t count) {
  for_each_vector(count, [=](auto d, size_t i) HWY_ATTR {
    const auto miss = hn::Abs(hn::LoadU(d, candidate + i) - hn::LoadU(d, middle + i)) -
                      hn::Set(d, 2) * hn::LoadU(d, width + i);
    hn::StoreU(hn::LoadU(d, sums + i) + hn::Max(miss, hn::Zero(d)), d, sums + i);
  });
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(difference_kernel);
HWY_EXPORT(magnitude_kernel);
HWY_EXPORT(texture_kernel);
HWY_EXPORT(bin_kernel);
HWY_EXPORT(miss_kernel);

void scale_difference(std::span<const float> a, std::span<const float> b, float gain,
                      std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(difference_kernel)(a.data(), b.data(), gain, out.data(), out.size());
}

void sum_magnitudes(const float* values, int terms, size_t stride, float weight,
                    std::span<float> sums) {
  HWY_DYNAMIC_DISPATCH(magnitude_kernel)(values, terms, stride, weight, sums.data(), sums.size());
}

void describe_texture(std::span<const float> values, float gain, std::span<float> scaled,
                      std::span<float> sizes) {
  const auto kernel = HWY_DYNAMIC_DISPATCH(texture_kernel);
  kernel(values.data(), gain, scaled.data(), sizes.data(), values.size());
}

void describe_bins(std::span<const float> candidate, std::span<const float> low,
                   std::span<const float> high, float range, float gain, const BinFeatures& out) {
  HWY_DYNAMIC_DISPATCH(bin_kernel)(candidate.data(), low.data(), high.data(), range, gain, out);
}

void add_misses(std::span<const float> candidate, std::span<const float> middle,
                std::span<const float> width, std::span<float> sums) {
  const auto kernel = HWY_DYNAMIC_DISPATCH(miss_kernel);
  kernel(candidate.data(), middle.data(), width.data(), sums.data(), sums.size());
}

}  // namespace wzvc
#endif
