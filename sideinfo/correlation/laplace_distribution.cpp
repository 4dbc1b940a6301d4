// An interval is cut at its peak, the point in it nearest to the centre. On either side the density
// falls away as exp(-t), where t is the distance times alpha, so both integrals have closed forms
// and no difference of two nearly equal tails is ever taken.

#include "sideinfo/correlation/laplace_distribution.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sideinfo/correlation/laplace_distribution.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"

#ifndef WZVC_LAPLACE_CONSTANTS
#define WZVC_LAPLACE_CONSTANTS
namespace wzvc {
/// On a slope shorter than this the closed forms lose their digits, and series take over.
constexpr float kShortSlope = 0.125F;
/// Keeps the mean of an empty interval finite.
constexpr float kLeastArea = 1e-20F;
}  // namespace wzvc
#endif

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

/// The integrals of exp(-t) and of t exp(-t), from 0 to w.
template <class D, class V>
HWY_INLINE void integrate_slope(D d, V w, V& area, V& moment) {
  const V one = hn::Set(d, 1);
  const V end = exact_exp(d, hn::Neg(w));
  const auto is_short = w < hn::Set(d, kShortSlope);
  area = hn::IfThenElse(is_short, w * (one - w * (hn::Set(d, 0.5F) - w * hn::Set(d, 1 / 6.0F))),
                        one - end);
  moment = hn::IfThenElse(
      is_short, w * w * (hn::Set(d, 0.5F) - w * (hn::Set(d, 1 / 3.0F) - w * hn::Set(d, 0.125F))),
      one - end * (one + w));
}

template <bool kMean>
HWY_INLINE void integrate(const float* centres, const float* alphas, const float* lows,
                          const float* highs, std::span<float> results) {
  for_each_vector(results.size(), [&](auto d, size_t i) HWY_ATTR {
    const auto centre = hn::LoadU(d, centres + i);
    const auto alpha = hn::LoadU(d, alphas + i);
    const auto low = hn::LoadU(d, lows + i);
    const auto high = hn::LoadU(d, highs + i);
    const auto peak = hn::Min(hn::Max(centre, low), high);
    hn::Vec<decltype(d)> area_below, moment_below, area_above, moment_above;
    integrate_slope(d, hn::Max(peak - low, hn::Zero(d)) * alpha, area_below, moment_below);
    integrate_slope(d, (high - peak) * alpha, area_above, moment_above);
    const auto area = area_below + area_above;
    if constexpr (kMean) {
      const auto shift = (moment_above - moment_below) / ((area + hn::Set(d, kLeastArea)) * alpha);
      hn::StoreU(peak + shift, d, &results[i]);
    } else {
      const auto height = exact_exp(d, hn::Neg(hn::Abs(peak - centre) * alpha));
      hn::StoreU(hn::Set(d, 0.5F) * area * height, d, &results[i]);
    }
  });
}

void band_mass(const float* centres, const float* alphas, const float* lows, const float* highs,
               std::span<float> results) {
  integrate<false>(centres, alphas, lows, highs, results);
}

void band_mean(const float* centres, const float* alphas, const float* lows, const float* highs,
               std::span<float> results) {
  integrate<true>(centres, alphas, lows, highs, results);
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(band_mass);
HWY_EXPORT(band_mean);

void LaplaceDistribution::mass(int band, std::span<const float> low, std::span<const float> high,
                               std::span<float> probability) const {
  const auto kernel = HWY_DYNAMIC_DISPATCH(band_mass);
  kernel(centres_[band].data(), alphas_[band].data(), low.data(), high.data(), probability);
}

void LaplaceDistribution::mean_within(int band, std::span<const float> low,
                                      std::span<const float> high, std::span<float> mean) const {
  const auto kernel = HWY_DYNAMIC_DISPATCH(band_mean);
  kernel(centres_[band].data(), alphas_[band].data(), low.data(), high.data(), mean);
}

namespace {

struct Slope {
  float area;
  float moment;
};

Slope integrate_slope(float w) {
  if (w < kShortSlope) {
    return {w * (1 - w * (0.5F - w * (1 / 6.0F))), w * w * (0.5F - w * (1 / 3.0F - w * 0.125F))};
  }
  const float end = exact::exp(-w);
  return {1 - end, 1 - end * (1 + w)};
}

struct CutInterval {
  CutInterval(float centre, float alpha, float low, float high)
      : peak(std::min(std::max(centre, low), high)),
        below(integrate_slope(std::max(peak - low, 0.0F) * alpha)),
        above(integrate_slope((high - peak) * alpha)) {}

  float area() const { return below.area + above.area; }

  float peak;
  Slope below;
  Slope above;
};

}  // namespace

float plain::laplace_mass(float centre, float alpha, float low, float high) {
  const CutInterval cut(centre, alpha, low, high);
  return 0.5F * cut.area() * exact::exp(-(std::abs(cut.peak - centre) * alpha));
}

float plain::laplace_mean_within(float centre, float alpha, float low, float high) {
  const CutInterval cut(centre, alpha, low, high);
  return cut.peak + (cut.above.moment - cut.below.moment) / ((cut.area() + kLeastArea) * alpha);
}

}  // namespace wzvc
#endif
