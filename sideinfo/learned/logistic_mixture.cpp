#include "sideinfo/learned/logistic_mixture.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sideinfo/learned/logistic_mixture.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

using Components = std::array<LogisticMixture::Component, 2>;

// training/networks/noise.py has the same limits.
constexpr float kLeastLogScale = -4;
constexpr float kMostLogScale = 7;
constexpr float kMostOdds = 9;
// In scales from the mean. An interval beyond this is treated as if it began here, which leaves
// the shape within it as it is and keeps every product clear of underflow.
constexpr float kFarthest = 50;
// Below this, series replace differences that would cancel.
constexpr float kSmall = 0.03F;

template <class D, class V>
HWY_INLINE V clamped(D d, V x, float least, float most) {
  return hn::Min(hn::Max(x, hn::Set(d, least)), hn::Set(d, most));
}

// An interval in scales from one component's mean.
template <class V>
struct Interval {
  V low, high;
  V origin, scale;  // A coefficient is origin + scale * t.
  V mass;           // Of the standard logistic.
  V weight;
};

template <class D, class V>
HWY_INLINE Interval<V> standardise(D d, const LogisticMixture::Component& component, size_t index,
                                   V low, V high) {
  const V scale = hn::LoadU(d, &component.scale.values[index]);
  const V range = scale * hn::Set(d, kFarthest);
  const V origin =
      hn::Min(hn::Max(hn::LoadU(d, &component.mean.values[index]), low - range), high + range);
  const V a = clamped(d, (low - origin) / scale, -exact::kExpLimit, exact::kExpLimit);
  const V b = clamped(d, (high - origin) / scale, -exact::kExpLimit, exact::kExpLimit);
  // sigmoid(b) - sigmoid(a) = sigmoid(b) sigmoid(-a) (1 - e^(a - b)), which cancels in no tail.
  const V width = hn::Max((high - low) / scale, hn::Zero(d));
  const V share = hn::IfThenElse(width < hn::Set(d, kSmall),
                                 width * polynomial(d, width, std::array{1 / 6.0F, -0.5F, 1.0F}),
                                 hn::Set(d, 1) - exact_exp(d, hn::Neg(width)));
  const V mass = exact_sigmoid(d, b) * exact_sigmoid(d, hn::Neg(a)) * share;
  return {a, b, origin, scale, mass, hn::LoadU(d, &component.weight.values[index])};
}

// The integral of x times the standard logistic density, from t to infinity.
template <class D, class V>
HWY_INLINE V moment_above(D d, V t) {
  const V one = hn::Set(d, 1);
  const V tail = exact_exp(d, hn::Neg(hn::Abs(t)));
  const V log_term = hn::IfThenElse(tail < hn::Set(d, kSmall),
                                    tail * polynomial(d, tail, std::array{1 / 3.0F, -0.5F, 1.0F}),
                                    exact_log(d, one + tail));
  return hn::Abs(t) * tail / (one + tail) + log_term;
}

template <class D, class V>
HWY_INLINE V mean_of(D d, const Interval<V>& part) {
  const V wide = (moment_above(d, part.low) - moment_above(d, part.high)) /
                 hn::Max(part.mass, hn::Set(d, 1e-30F));
  const V middle = (part.low + part.high) * hn::Set(d, 0.5F);
  const auto narrow = part.high - part.low < hn::Set(d, 4 * kSmall);
  return part.origin + part.scale * hn::IfThenElse(narrow, middle, wide);
}

void mixture_mass(const Components& components, size_t first, std::span<const float> low,
                  std::span<const float> high, std::span<float> out) {
  for_each_vector(out.size(), [&](auto d, size_t i) HWY_ATTR {
    const auto from = hn::LoadU(d, &low[i]);
    const auto to = hn::LoadU(d, &high[i]);
    const auto p = standardise(d, components[0], first + i, from, to);
    const auto q = standardise(d, components[1], first + i, from, to);
    hn::StoreU(p.weight * p.mass + q.weight * q.mass, d, &out[i]);
  });
}

// 2^x to about four digits, for x within -+126.
template <class D, class V>
HWY_INLINE V quick_exp2(D d, V x) {
  const hn::RebindToSigned<D> di;
  const V rounder = hn::Set(d, exact::kRounder);
  const V shifted = x + rounder;  // Its lowest bits are now the integer part of x.
  const V rest = x - (shifted - rounder);
  const V power = polynomial(d, rest, std::array{0.0555042F, 0.2426407F, 0.6932307F, 1.0F});
  return hn::BitCast(d, hn::BitCast(di, power) + hn::ShiftLeft<23>(hn::BitCast(di, shifted)));
}

constexpr float kFar = 60;  // Octaves.

// sigmoid(b) - sigmoid(a) = (e^b - e^a) / (1 + e^a) (1 + e^b). All far intervals get one mass.
void quick_mixture_mass(const Components& components, size_t first, std::span<const float> low,
                        std::span<const float> high, std::span<float> out) {
  for_each_vector(out.size(), [&](auto d, size_t i) HWY_ATTR {
    const auto from = hn::LoadU(d, &low[i]);
    const auto to = hn::LoadU(d, &high[i]);
    const auto one = hn::Set(d, 1);
    auto sum = hn::Zero(d);
    for (const LogisticMixture::Component& component : components) {
      const auto mean = hn::LoadU(d, &component.mean.values[first + i]);
      const auto slope =
          hn::Set(d, exact::kLog2E) / hn::LoadU(d, &component.scale.values[first + i]);
      const auto a = quick_exp2(d, clamped(d, (from - mean) * slope, -kFar - 2, kFar));
      const auto b = quick_exp2(d, clamped(d, (to - mean) * slope, -kFar, kFar + 2));
      const auto mass = hn::Max(b - a, hn::Zero(d)) / ((one + a) * (one + b));
      sum = sum + hn::LoadU(d, &component.weight.values[first + i]) * mass;
    }
    hn::StoreU(hn::IfThenElseZero(from < to, sum), d, &out[i]);
  });
}

// quick_mixture_mass() for adjacent bins, which share each edge's power. Far bins get no mass.
void quick_masses_between(const Components& components, size_t first,
                          std::span<const float> zero_motion, std::span<const float> edges,
                          float* masses) {
  const auto from = [&](const Bands& bands) { return &bands.values[first]; };
  const std::array means = {from(components[0].mean), from(components[1].mean)};
  const std::array scales = {from(components[0].scale), from(components[1].scale)};
  const std::array weights = {from(components[0].weight), from(components[1].weight)};
  for_each_vector(zero_motion.size(), [=](auto d, size_t i) HWY_ATTR {
    using V = hn::Vec<decltype(d)>;
    V origin[2], slope[2], power[2], tail[2];
    const auto move_to = [&](float edge, size_t k) HWY_ATTR {
      power[k] = quick_exp2(d, clamped(d, (hn::Set(d, edge) + origin[k]) * slope[k], -kFar, kFar));
      tail[k] = hn::Set(d, 1) / (hn::Set(d, 1) + power[k]);
    };
#pragma GCC unroll 2
    for (size_t k = 0; k < 2; ++k) {
      origin[k] = hn::LoadU(d, &zero_motion[i]) - hn::LoadU(d, means[k] + i);
      slope[k] = hn::Set(d, exact::kLog2E) / hn::LoadU(d, scales[k] + i);
      move_to(edges[0], k);
    }
    float* out = masses + i;
    for (const float edge : edges.subspan(1)) {
      V parts[2];
#pragma GCC unroll 2
      for (size_t k = 0; k < 2; ++k) {
        const V low = power[k];
        const V above_low = tail[k] * hn::LoadU(d, weights[k] + i);
        move_to(edge, k);
        parts[k] = (power[k] - low) * tail[k] * above_low;
      }
      hn::StoreU(hn::Max(parts[0] + parts[1], hn::Zero(d)), d, out);
      out += zero_motion.size();
    }
  });
}

void mixture_mean(const Components& components, size_t first, std::span<const float> low,
                  std::span<const float> high, std::span<float> out) {
  for_each_vector(out.size(), [&](auto d, size_t i) HWY_ATTR {
    const auto from = hn::LoadU(d, &low[i]);
    const auto to = hn::LoadU(d, &high[i]);
    const auto p = standardise(d, components[0], first + i, from, to);
    const auto q = standardise(d, components[1], first + i, from, to);
    const auto total = hn::Max(p.weight * p.mass + q.weight * q.mass, hn::Set(d, 1e-30F));
    const auto second = mean_of(d, q);
    const auto mean = second + (mean_of(d, p) - second) * (p.weight * p.mass / total);
    hn::StoreU(hn::Min(hn::Max(mean, from), to), d, &out[i]);
  });
}

// The standard logistic's mass, and its integral of x, on the far side of t from 0.
template <class V>
struct Tail {
  V mass, moment;
};

template <class D, class V>
HWY_INLINE Tail<V> quick_tail(D d, V t) {
  const V size = hn::Min(hn::Abs(t), hn::Set(d, exact::kExpLimit));
  const V odds = quick_exp2(d, size * hn::Set(d, -exact::kLog2E));
  const V mass = odds / (hn::Set(d, 1) + odds);
  const V log_term =
      odds * polynomial(d, odds, std::array{0.0410F, -0.1561F, 0.3047F, -0.4964F, 1.0F});
  return {mass, size * mass + log_term};
}

void quick_mixture_mean(const Components& components, size_t first, std::span<const float> low,
                        std::span<const float> high, std::span<float> out) {
  for_each_vector(out.size(), [&](auto d, size_t i) HWY_ATTR {
    const auto from = hn::LoadU(d, &low[i]);
    const auto to = hn::LoadU(d, &high[i]);
    auto total = hn::Set(d, 1e-35F);
    auto sum = total * from;
    for (const LogisticMixture::Component& component : components) {
      const auto scale = hn::LoadU(d, &component.scale.values[first + i]);
      const auto range = scale * hn::Set(d, kFarthest);
      const auto origin = hn::Min(
          hn::Max(hn::LoadU(d, &component.mean.values[first + i]), from - range), to + range);
      const auto slope = hn::Set(d, 1) / scale;
      const auto a = (from - origin) * slope;
      const auto b = (to - origin) * slope;
      const auto p = quick_tail(d, a);
      const auto q = quick_tail(d, b);
      const auto mass = hn::IfThenElse(a * b < hn::Zero(d), hn::Set(d, 1) - p.mass - q.mass,
                                       hn::Abs(p.mass - q.mass));
      const auto moment = hn::IfThenElse(b - a < hn::Set(d, 0.5F),
                                         mass * (a + b) * hn::Set(d, 0.5F), p.moment - q.moment);
      const auto weight = hn::LoadU(d, &component.weight.values[first + i]);
      total = total + weight * mass;
      sum = sum + weight * (origin * mass + scale * moment);
    }
    hn::StoreU(hn::Min(hn::Max(sum / total, from), to), d, &out[i]);
  });
}

template <bool kQuick>
void finish(const LogisticMixture::Parameters& parameters, size_t first, Components& components,
            float* centre) {
  const auto from = [&](Bands& bands) { return &bands.values[first]; };
  const std::array means = {from(components[0].mean), from(components[1].mean)};
  const std::array scales = {from(components[0].scale), from(components[1].scale)};
  const std::array weights = {from(components[0].weight), from(components[1].weight)};
  for_each_vector(parameters.estimate.size(), [=, in = parameters](auto d, size_t i) HWY_ATTR {
    const auto load = [&](std::span<const float> all) HWY_ATTR { return hn::LoadU(d, &all[i]); };
    const auto unit = hn::Set(d, in.unit);
    const auto exp = [&](auto x) HWY_ATTR {
      return kQuick ? quick_exp2(d, x * hn::Set(d, exact::kLog2E)) : exact_exp(d, x);
    };
    const auto one = hn::Set(d, 1);
    const auto log_odds = clamped(d, load(in.log_odds), -kMostOdds, kMostOdds);
    const auto odds_against = exp(hn::Neg(log_odds));
    const auto first_weight = one / (one + odds_against);
    auto sum = hn::Zero(d);
#pragma GCC unroll 2
    for (size_t k = 0; k < 2; ++k) {
      const auto mean = load(in.estimate) + (load(in.blend) + load(in.shifts[k])) * unit;
      const auto log_scale = clamped(d, load(in.log_scales[k]), kLeastLogScale, kMostLogScale);
      auto weight = first_weight;
      if (k == 1) weight = kQuick ? first_weight * odds_against : one / (one + exp(log_odds));
      hn::StoreU(mean, d, means[k] + i);
      hn::StoreU(exp(log_scale) * unit, d, scales[k] + i);
      hn::StoreU(weight, d, weights[k] + i);
      sum = sum + weight * mean;
    }
    hn::StoreU(sum, d, centre + first + i);
  });
}

void finish_mixture(const LogisticMixture::Parameters& parameters, bool quick, size_t first,
                    Components& components, float* centre) {
  (quick ? finish<true> : finish<false>)(parameters, first, components, centre);
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(mixture_mass);
HWY_EXPORT(quick_mixture_mass);
HWY_EXPORT(quick_masses_between);
HWY_EXPORT(mixture_mean);
HWY_EXPORT(quick_mixture_mean);
HWY_EXPORT(finish_mixture);

LogisticMixture::LogisticMixture(int bands, int width, int height, bool quick_math)
    : centre_(bands, width, height, Uninitialised()), quick_math_(quick_math) {
  const auto blank = [&] { return Bands(bands, width, height, Uninitialised()); };
  for (Component& component : components_) component = {blank(), blank(), blank()};
}

void LogisticMixture::set(int band, size_t first, const Parameters& parameters) {
  const auto kernel = HWY_DYNAMIC_DISPATCH(finish_mixture);
  kernel(parameters, quick_math_, band * centre_.band_size() + first, components_,
         centre_.values.data());
}

void LogisticMixture::mass(int band, std::span<const float> low, std::span<const float> high,
                           std::span<float> probability) const {
  const size_t first = band * centre_.band_size();
  const auto kernel =
      quick_math_ ? HWY_DYNAMIC_DISPATCH(quick_mixture_mass) : HWY_DYNAMIC_DISPATCH(mixture_mass);
  kernel(components_, first, low, high, probability);
}

Bands LogisticMixture::masses_between(int band, std::span<const float> zero_motion,
                                      std::span<const float> edges) const {
  if (!quick_math_) return ConditionalDistribution::masses_between(band, zero_motion, edges);
  Bands masses(static_cast<int>(edges.size()) - 1, static_cast<int>(zero_motion.size()), 1,
               Uninitialised());
  const auto kernel = HWY_DYNAMIC_DISPATCH(quick_masses_between);
  kernel(components_, band * centre_.band_size(), zero_motion, edges, masses.values.data());
  return masses;
}

void LogisticMixture::mean_within(int band, std::span<const float> low, std::span<const float> high,
                                  std::span<float> mean) const {
  const size_t first = band * centre_.band_size();
  const auto kernel =
      quick_math_ ? HWY_DYNAMIC_DISPATCH(quick_mixture_mean) : HWY_DYNAMIC_DISPATCH(mixture_mean);
  kernel(components_, first, low, high, mean);
}

std::unique_ptr<ConditionalDistribution> LogisticMixture::part(
    int band, std::span<const int32_t> positions) const {
  const auto part_of = [&](const Component& whole) {
    return Component{whole.mean.part(band, positions), whole.scale.part(band, positions),
                     whole.weight.part(band, positions)};
  };
  return std::make_unique<LogisticMixture>(
      std::array{part_of(components_[0]), part_of(components_[1])}, centre_.part(band, positions),
      quick_math_);
}

}  // namespace wzvc
#endif
