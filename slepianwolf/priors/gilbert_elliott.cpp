#include "slepianwolf/priors/gilbert_elliott.h"

#include <algorithm>
#include <cmath>

#include "slepianwolf/priors/source_prior.h"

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

/// probabilities[n] = 1 / (1 + e^-log_odds(n)).
template <class LogOdds>
void set_probabilities(std::vector<float>& probabilities, size_t length, const LogOdds& log_odds) {
  set_exponentials(probabilities, length, [&](size_t n) { return -log_odds(n); });
  for (float& probability : probabilities) probability = 1 / (1 + probability);
}

/// Changing any of these changes the requests, and so breaks received streams. They were fitted on
/// bit planes of training clips.
struct Tuning {
  GilbertElliott source_start = {{0.1F, 0.9F}, {0.1F, 0.1F}};
  float source_weight = 0.1F;
  /// The precision of a Gaussian prior on the weight, centred on source_weight.
  float weight_precision = 10;
  /// The factor on the model's odds of an error, in the good state and in the bad (burst) state.
  std::array<float, 2> noise_start = {0.5F, 4};
  Transitions noise_leave = {0.03F, 0.15F};
  /// The starting factors count as this many errors already seen.
  float noise_pseudocount = 1;
  /// No estimated probability comes closer to 0 or 1.
  float least_probability = 0.002F;
};
constexpr Tuning kTuning;

float clamped_frequency(float count, float total) {
  constexpr float kTiny = 1e-6F;
  return std::clamp(count / (total + kTiny), kTuning.least_probability,
                    1 - kTuning.least_probability);
}

/// Bursty correlation noise. In each state, the odds of a crossover, a bit that differs from the
/// hard decision on its channel LLR, are the correlation model's times a factor. On a binary
/// symmetric channel this is the Gilbert-Elliott channel.
class BurstNoise : public SourcePrior {
 public:
  void update(std::span<const float> channel, std::span<const float> extrinsic,
              std::span<float> llrs) override {
    const size_t length = channel.size();
    set_exponentials(crossover_odds_, length, [&](size_t n) { return -std::abs(channel[n]); });
    set_exponentials(posterior_odds_, length, [&](size_t n) {
      return -std::abs(channel[n]) - extrinsic[n] * std::copysign(1.0F, channel[n]);
    });
    odds_.resize(length);
    const auto [good, bad] = factors_;
    for (size_t n = 0; n < length; ++n) {
      const float error = crossover_odds_[n];
      const float posterior = posterior_odds_[n];
      odds_[n] =
          (1 + bad * posterior) / (1 + good * posterior) * (1 + good * error) / (1 + bad * error);
    }
    leave_ = chain_.run(odds_, leave_);
    const std::span<const float> state_odds = chain_.extrinsic_odds();
    for (size_t n = 0; n < length; ++n) {
      // Proportional to the probability of no crossover in each state.
      const float right = (1 + bad * crossover_odds_[n]);
      const float right_in_bad = state_odds[n] * (1 + good * crossover_odds_[n]);
      llrs[n] = (good * right + bad * right_in_bad) / (right + right_in_bad);
    }
    HWY_DYNAMIC_DISPATCH(take_logarithms)(llrs);  // Of the expected factor.
    for (size_t n = 0; n < length; ++n) {
      llrs[n] = channel[n] - llrs[n] * std::copysign(1.0F, channel[n]);
    }
    for (float& llr : llrs) llr = std::clamp(llr, -kMaxLlr, kMaxLlr);
    learn_factors();
  }

 private:
  /// The M step: at the best factor, a state's expected and posterior counts of crossovers are
  /// equal.
  void learn_factors() {
    std::array<float, 2> posterior = {};
    std::array<float, 2> expected = {};
    for (size_t n = 0; n < odds_.size(); ++n) {
      const float odds = chain_.extrinsic_odds()[n] * odds_[n];
      const std::array<float, 2> weights = {1 / (1 + odds), odds / (1 + odds)};
      for (int state = 0; state < 2; ++state) {
        const float factor = factors_[state];
        posterior[state] +=
            weights[state] * factor * posterior_odds_[n] / (1 + factor * posterior_odds_[n]);
        expected[state] += weights[state] * crossover_odds_[n] / (1 + factor * crossover_odds_[n]);
      }
    }
    for (int state = 0; state < 2; ++state) {
      factors_[state] = (posterior[state] + kTuning.noise_pseudocount) /
                        (expected[state] + kTuning.noise_pseudocount / kTuning.noise_start[state]);
    }
  }

  std::array<float, 2> factors_ = kTuning.noise_start;
  Transitions leave_ = kTuning.noise_leave;
  StateChain chain_;
  std::vector<float> crossover_odds_;  // From the channel LLRs alone.
  std::vector<float> posterior_odds_;  // With the code's extrinsic LLRs.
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
  return {clamped_frequency(leaves[0], stays[0] + leaves[0]),
          clamped_frequency(leaves[1], stays[1] + leaves[1])};
}

GilbertElliottSource::GilbertElliottSource(const GilbertElliott& start, Channel channel)
    : model_(start),
      channel_(channel),
      weight_(channel == Channel::kPosteriors ? kTuning.source_weight : 1) {}

void GilbertElliottSource::update(std::span<const float> channel, std::span<const float> extrinsic,
                                  std::span<float> llrs) {
  const size_t length = channel.size();
  const auto [p0, p1] = model_.ones;
  // P(1) from the channel and the code. The chain's own output is left out, to keep it extrinsic.
  set_probabilities(one_probabilities_, length,
                    [&](size_t n) { return -(channel[n] + extrinsic[n]); });
  chain_llrs_.resize(length);
  odds_.resize(length);
  for (size_t n = 0; n < length; ++n) {
    const float one = one_probabilities_[n];
    odds_[n] = (p1 * one + (1 - p1) * (1 - one)) / (p0 * one + (1 - p0) * (1 - one));
  }
  model_.leave = chain_.run(odds_, model_.leave);
  const std::span<const float> state_odds = chain_.extrinsic_odds();
  for (size_t n = 0; n < length; ++n) {
    chain_llrs_[n] = ((1 - p0) + state_odds[n] * (1 - p1)) / (p0 + state_odds[n] * p1);
  }
  HWY_DYNAMIC_DISPATCH(take_logarithms)(chain_llrs_);
  for (size_t n = 0; n < length; ++n) llrs[n] = channel[n] + weight_ * chain_llrs_[n];
  for (float& llr : llrs) llr = std::clamp(llr, -kMaxLlr, kMaxLlr);
  learn_emissions();
  if (channel_ == Channel::kPosteriors) learn_weight(llrs, extrinsic);
}

/// One Newton step of a logistic regression of the bits' posteriors on chain_llrs_.
void GilbertElliottSource::learn_weight(std::span<const float> llrs,
                                        std::span<const float> extrinsic) {
  set_probabilities(before_, llrs.size(), [&](size_t n) { return llrs[n]; });
  set_probabilities(after_, llrs.size(), [&](size_t n) { return llrs[n] + extrinsic[n]; });
  float slope = kTuning.weight_precision * (kTuning.source_weight - weight_);
  float curvature = kTuning.weight_precision;
  for (size_t n = 0; n < llrs.size(); ++n) {
    slope += chain_llrs_[n] * (after_[n] - before_[n]);
    curvature += chain_llrs_[n] * chain_llrs_[n] * before_[n] * (1 - before_[n]);
  }
  weight_ = std::clamp(weight_ + slope / curvature, 0.0F, 1.0F);
}

void GilbertElliottSource::learn_emissions() {
  const size_t length = one_probabilities_.size();
  const auto [p0, p1] = model_.ones;
  const std::span<const float> state_odds = chain_.extrinsic_odds();
  std::array<float, 2> ones = {};
  std::array<float, 2> totals = {};
  for (size_t n = 0; n < length; ++n) {
    const float one = one_probabilities_[n];
    const std::array<float, 2> as_one = {p0 * one, state_odds[n] * p1 * one};
    const std::array<float, 2> as_zero = {(1 - p0) * (1 - one),
                                          state_odds[n] * (1 - p1) * (1 - one)};
    const float scale = 1 / ((as_one[0] + as_one[1]) + (as_zero[0] + as_zero[1]));
    for (int state = 0; state < 2; ++state) {
      ones[state] += as_one[state] * scale;
      totals[state] += (as_one[state] + as_zero[state]) * scale;
    }
  }
  model_.ones = {clamped_frequency(ones[0], totals[0]), clamped_frequency(ones[1], totals[1])};
}

std::unique_ptr<SourcePrior> make_gilbert_elliott_prior(const CodeBlockContext& /*context*/) {
  return std::make_unique<GilbertElliottSource>(kTuning.source_start,
                                                GilbertElliottSource::Channel::kPosteriors);
}

std::unique_ptr<SourcePrior> make_unweighted_gilbert_elliott_prior(
    const CodeBlockContext& /*context*/) {
  return std::make_unique<GilbertElliottSource>(kPapersStart,
                                                GilbertElliottSource::Channel::kLikelihoods);
}

std::unique_ptr<SourcePrior> make_burst_noise_prior(const CodeBlockContext& /*context*/) {
  return std::make_unique<BurstNoise>();
}

}  // namespace wzvc
#endif
