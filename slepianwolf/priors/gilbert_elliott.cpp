#include "slepianwolf/priors/gilbert_elliott.h"

#include <algorithm>
#include <cmath>

#include "slepianwolf/decoders/word_decoder.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "slepianwolf/priors/gilbert_elliott.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

void exponentiate(std::span<float> values) {
  for_each_vector(values.size(), [x = values.data()](auto d, size_t i) HWY_ATTR {
    hn::StoreU(exact_exp(d, hn::LoadU(d, x + i)), d, x + i);
  });
}

void take_logarithms(std::span<float> values) {
  for_each_vector(values.size(), [x = values.data()](auto d, size_t i) HWY_ATTR {
    hn::StoreU(exact_log(d, hn::LoadU(d, x + i)), d, x + i);
  });
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(exponentiate);
HWY_EXPORT(take_logarithms);

namespace {

/// values[n] = e^exponent(n).
template <class Exponent>
void set_exponentials(std::vector<float>& values, size_t length, const Exponent& exponent) {
  values.resize(length);
  for (size_t n = 0; n < length; ++n) values[n] = exponent(n);
  HWY_DYNAMIC_DISPATCH(exponentiate)(values);
}

/// chances[n] = 1 / (1 + e^-log_odds(n)).
template <class LogOdds>
void set_chances(std::vector<float>& chances, size_t length, const LogOdds& log_odds) {
  set_exponentials(chances, length, [&](size_t n) { return -log_odds(n); });
  for (float& chance : chances) chance = 1 / (1 + chance);
}

/// Received streams depend on all of these. They were fitted on planes of training clips.
struct Tuning {
  GilbertElliott source_start = {{0.1F, 0.9F}, {0.1F, 0.1F}};
  float source_weight = 0.1F;
  /// How firmly the weight is held near its start: the inverse of its variance.
  float weight_inertia = 10;
  /// The factor on the model's odds of an error, in the quiet state and in a burst.
  std::array<float, 2> noise_start = {0.5F, 4};
  Transitions noise_leave = {0.03F, 0.15F};
  /// The starting factors count as this many errors already seen.
  float noise_inertia = 1;
  /// No estimated probability comes closer to 0 or 1.
  float least_chance = 0.002F;
};
constexpr Tuning kTuning;

float held_chance(float count, float total) {
  constexpr float kTiny = 1e-6F;
  return std::clamp(count / (total + kTiny), kTuning.least_chance, 1 - kTuning.least_chance);
}

/// In each state, the odds that a bit differs from the channel's guess are the channel's own times
/// a factor. On a symmetric channel this is the Gilbert-Elliott channel.
class BurstNoise : public SourcePrior {
 public:
  void update(std::span<const float> channel, std::span<const float> extrinsic,
              std::span<float> soft) override {
    const size_t length = channel.size();
    set_exponentials(error_odds_, length, [&](size_t n) { return -std::abs(channel[n]); });
    set_exponentials(seen_odds_, length, [&](size_t n) {
      return -std::abs(channel[n]) - extrinsic[n] * std::copysign(1.0F, channel[n]);
    });
    odds_.resize(length);
    const auto [quiet, burst] = factors_;
    for (size_t n = 0; n < length; ++n) {
      const float error = error_odds_[n];
      const float seen = seen_odds_[n];
      odds_[n] =
          (1 + burst * seen) / (1 + quiet * seen) * (1 + quiet * error) / (1 + burst * error);
    }
    leave_ = chain_.run(odds_, leave_);
    const std::span<const float> state_odds = chain_.extrinsic_odds();
    for (size_t n = 0; n < length; ++n) {
      // The chances of no error in each state, in proportion.
      const float right = (1 + burst * error_odds_[n]);
      const float right_in_burst = state_odds[n] * (1 + quiet * error_odds_[n]);
      soft[n] = (quiet * right + burst * right_in_burst) / (right + right_in_burst);
    }
    HWY_DYNAMIC_DISPATCH(take_logarithms)(soft);  // Of the factor to expect.
    for (size_t n = 0; n < length; ++n) {
      soft[n] = channel[n] - soft[n] * std::copysign(1.0F, channel[n]);
    }
    for (float& bit : soft) bit = std::clamp(bit, -kMaxLlr, kMaxLlr);
    learn_factors();
  }

 private:
  /// At the best factor, a state expects as many errors as it is seen to have.
  void learn_factors() {
    std::array<float, 2> seen = {};
    std::array<float, 2> expected = {};
    for (size_t n = 0; n < odds_.size(); ++n) {
      const float odds = chain_.extrinsic_odds()[n] * odds_[n];
      const std::array<float, 2> weights = {1 / (1 + odds), odds / (1 + odds)};
      for (int state = 0; state < 2; ++state) {
        const float factor = factors_[state];
        seen[state] += weights[state] * factor * seen_odds_[n] / (1 + factor * seen_odds_[n]);
        expected[state] += weights[state] * error_odds_[n] / (1 + factor * error_odds_[n]);
      }
    }
    for (int state = 0; state < 2; ++state) {
      factors_[state] = (seen[state] + kTuning.noise_inertia) /
                        (expected[state] + kTuning.noise_inertia / kTuning.noise_start[state]);
    }
  }

  std::array<float, 2> factors_ = kTuning.noise_start;
  Transitions leave_ = kTuning.noise_leave;
  StateChain chain_;
  std::vector<float> error_odds_;  // By the channel alone.
  std::vector<float> seen_odds_;   // With what the code says.
  std::vector<float> odds_;
};

}  // namespace

std::vector<uint8_t> GilbertElliott::draw(size_t length, Random& random) const {
  std::vector<uint8_t> bits(length);
  int state = random.chance(leave[0] / (leave[0] + leave[1])) ? 1 : 0;
  for (uint8_t& bit : bits) {
    bit = random.chance(ones[state]) ? 1 : 0;
    if (random.chance(leave[state])) state = 1 - state;
  }
  return bits;
}

Transitions StateChain::run(std::span<const float> odds, const Transitions& leave) {
  const size_t length = odds.size();
  const auto [up, down] = leave;
  forward_.resize(length);
  backward_.resize(length);
  // Both recursions run in one loop, since each alone would wait on its divisions.
  float forward = up / down;
  float backward = 1;
  for (size_t n = 0, mirror = length - 1; n < length; ++n, --mirror) {
    forward_[n] = forward;
    backward_[mirror] = backward;
    const float past = forward * odds[n];
    const float future = backward * odds[mirror];
    forward = (up + past * (1 - down)) / ((1 - up) + past * down);
    backward = (down + future * (1 - down)) / ((1 - up) + future * up);
  }
  std::array<float, 2> stays = {};
  std::array<float, 2> leaves = {};
  for (size_t n = 0; n + 1 < length; ++n) {
    const float past = forward_[n] * odds[n];
    const float future = backward_[n + 1] * odds[n + 1];
    const std::array<float, 2> stay = {1 - up, past * (1 - down) * future};
    const std::array<float, 2> change = {up * future, past * down};
    const float scale = 1 / ((stay[0] + stay[1]) + (change[0] + change[1]));
    for (int state = 0; state < 2; ++state) {
      stays[state] += stay[state] * scale;
      leaves[state] += change[state] * scale;
    }
  }
  for (size_t n = 0; n < length; ++n) forward_[n] *= backward_[n];
  return {held_chance(leaves[0], stays[0] + leaves[0]),
          held_chance(leaves[1], stays[1] + leaves[1])};
}

GilbertElliottSource::GilbertElliottSource(const GilbertElliott& start, Channel channel)
    : model_(start),
      channel_(channel),
      weight_(channel == Channel::kBeliefs ? kTuning.source_weight : 1) {}

void GilbertElliottSource::update(std::span<const float> channel, std::span<const float> extrinsic,
                                  std::span<float> soft) {
  const size_t length = channel.size();
  const auto [p0, p1] = model_.ones;
  // The chance of a 1 by all but the chain, or the chain would hear itself.
  set_chances(chances_, length, [&](size_t n) { return -(channel[n] + extrinsic[n]); });
  own_soft_.resize(length);
  odds_.resize(length);
  for (size_t n = 0; n < length; ++n) {
    const float one = chances_[n];
    odds_[n] = (p1 * one + (1 - p1) * (1 - one)) / (p0 * one + (1 - p0) * (1 - one));
  }
  model_.leave = chain_.run(odds_, model_.leave);
  const std::span<const float> state_odds = chain_.extrinsic_odds();
  for (size_t n = 0; n < length; ++n) {
    own_soft_[n] = ((1 - p0) + state_odds[n] * (1 - p1)) / (p0 + state_odds[n] * p1);
  }
  HWY_DYNAMIC_DISPATCH(take_logarithms)(own_soft_);
  for (size_t n = 0; n < length; ++n) soft[n] = channel[n] + weight_ * own_soft_[n];
  for (float& bit : soft) bit = std::clamp(bit, -kMaxLlr, kMaxLlr);
  learn_chances();
  if (channel_ == Channel::kBeliefs) learn_weight(soft, extrinsic);
}

/// One Newton step of a logistic regression of the bits, as the code sees them, on own_soft_.
void GilbertElliottSource::learn_weight(std::span<const float> soft,
                                        std::span<const float> extrinsic) {
  set_chances(before_, soft.size(), [&](size_t n) { return soft[n]; });
  set_chances(after_, soft.size(), [&](size_t n) { return soft[n] + extrinsic[n]; });
  float slope = kTuning.weight_inertia * (kTuning.source_weight - weight_);
  float curvature = kTuning.weight_inertia;
  for (size_t n = 0; n < soft.size(); ++n) {
    slope += own_soft_[n] * (after_[n] - before_[n]);
    curvature += own_soft_[n] * own_soft_[n] * before_[n] * (1 - before_[n]);
  }
  weight_ = std::clamp(weight_ + slope / curvature, 0.0F, 1.0F);
}

void GilbertElliottSource::learn_chances() {
  const size_t length = chances_.size();
  const auto [p0, p1] = model_.ones;
  const std::span<const float> state_odds = chain_.extrinsic_odds();
  std::array<float, 2> ones = {};
  std::array<float, 2> totals = {};
  for (size_t n = 0; n < length; ++n) {
    const float one = chances_[n];
    const std::array<float, 2> as_one = {p0 * one, state_odds[n] * p1 * one};
    const std::array<float, 2> as_zero = {(1 - p0) * (1 - one),
                                          state_odds[n] * (1 - p1) * (1 - one)};
    const float scale = 1 / ((as_one[0] + as_one[1]) + (as_zero[0] + as_zero[1]));
    for (int state = 0; state < 2; ++state) {
      ones[state] += as_one[state] * scale;
      totals[state] += (as_one[state] + as_zero[state]) * scale;
    }
  }
  model_.ones = {held_chance(ones[0], totals[0]), held_chance(ones[1], totals[1])};
}

std::unique_ptr<SourcePrior> make_gilbert_elliott_prior(const WordContext& /*context*/) {
  return std::make_unique<GilbertElliottSource>(kTuning.source_start,
                                                GilbertElliottSource::Channel::kBeliefs);
}

std::unique_ptr<SourcePrior> make_burst_noise_prior(const WordContext& /*context*/) {
  return std::make_unique<BurstNoise>();
}

}  // namespace wzvc
#endif
