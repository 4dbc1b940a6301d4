#include "sideinfo/learned/noise_features.h"

#include <cmath>
#include <numeric>

#include "sideinfo/dense/resample.h"
#include "sideinfo/dense/spread.h"
#include "sideinfo/learned/feature_kernels.h"
#include "support/error.h"
#include "support/exact_math.h"
#include "support/parallel.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

constexpr float kUnitsPerKeyStep = 4;
constexpr float kTypicalKeyStep = 25;
constexpr float kMisfitGain = 2;
constexpr float kLumaGain = 4;
constexpr int kUsualBitPlanes = 3;

bool has_bins(const Bins& bins, int band) {
  return bins.decoded[band] || band < bins.begun_bands;
}

float mean_of(std::span<const float> values) {
  return std::accumulate(values.begin(), values.end(), 0.0F) / static_cast<float>(values.size());
}

class FeatureMaker {
 public:
  FeatureMaker(const Evidence& evidence, const LearnedNoise& learned, NoiseFeatures& result)
      : evidence_(evidence),
        learned_(learned),
        bins_(*evidence.known),
        result_(result),
        planes_(result.features.planes),
        estimate_(result.estimate),
        gain_(1 / result.unit),
        known_(known_positions(bins_, 0)),
        in_passes_(learned.has_context && has_bins(bins_, 0) && !bins_.decoded[0]),
        has_offset_(std::ranges::any_of((*evidence.offset)[0], [](float dc) { return dc != 0; })),
        first_misfit_(result.channel(NoiseGroup::kEnd)),
        first_luma_misfit_(first_misfit_ + 2 * (1 + result.guesses)) {}

  void make_planes() {
    const int pictures = 1 + result_.guesses;
    planes_ = Channels(first_luma_misfit_ + (learned_.has_context ? pictures : 0), estimate_.width,
                       estimate_.height, Uninitialised());
    parallel_for(result_.guesses, [&](int guess) { add_guess(guess); });
    parallel_for(kBandCount, [&](int band) { add_band(band); });
    add_misfits();
    if (!learned_.has_context) return;
    if (has_bins(bins_, 0) && !has_bins(bins_, 1)) spread_dc();
    if (evidence_.luma != nullptr) return add_luma_misfits();
    for (int k = 0; k < pictures; ++k) std::ranges::fill(planes_[first_luma_misfit_ + k], 0);
  }

  // Each is held to the range that training covers.
  std::vector<float> constants() const {
    const auto log_within = [](float ratio, float least, float most) {
      return exact::log(std::clamp(ratio, least, most));
    };
    const References& references = *evidence_.references;
    const float span = references.distance_before + references.distance_after;
    std::vector<float> constants = {
        log_within(evidence_.key_step / kTypicalKeyStep, 0.15F, 7),
        log_within(evidence_.steps[0] / evidence_.key_step, 0.5F, 6),
        log_within(span / 2, 1, 16) * 0.5F,
        2 * (references.distance_before - references.distance_after) / span,
        evidence_.plane == 0 ? 0.0F : 1.0F,
        has_every_hypothesis(*evidence_.prediction) ? 0.0F : 1.0F};
    if (learned_.has_context) add_context(constants);
    return constants;
  }

 private:
  std::span<float> channel(NoiseGroup group, int band) {
    return planes_[result_.channel(group, band)];
  }

  FloatPlane plane_of(std::span<const float> values) const {
    FloatPlane plane(planes_.width, planes_.height, Uninitialised());
    std::ranges::copy(values, plane.values.begin());
    return plane;
  }

  bool has_every_hypothesis(const Prediction& prediction) const {
    return std::ssize(prediction.hypotheses) >= learned_.hypotheses;
  }

  // A predictor with fewer hypotheses has its first pair repeated.
  const FloatPlane& hypothesis(const Prediction& prediction, int k) const {
    return prediction.hypotheses[has_every_hypothesis(prediction) ? k : k % 2];
  }

  const Plane& unmoved(int guess, int plane) const {
    const References& references = *evidence_.references;
    return (guess == learned_.hypotheses ? references.before : references.after)->planes[plane];
  }

  bool is_known(int band) const {
    return evidence_.steps[band] > 0 && (in_passes_ ? has_bins(bins_, band) : bins_.decoded[band]);
  }

  void add_guess(int guess) {
    const Bands bands = guess < learned_.hypotheses
                            ? forward_dct(hypothesis(*evidence_.prediction, guess))
                            : forward_dct(unmoved(guess, evidence_.plane));
    for (int band = 0; band < kBandCount; ++band) {
      scale_difference(bands[band], estimate_[band], gain_, planes_[guess * kBandCount + band]);
    }
  }

  void add_band(int band) {
    const Bands& offset = *evidence_.offset;
    if (has_offset_) {
      scale_difference(offset[band], estimate_[band], gain_, channel(NoiseGroup::kOffset, band));
    } else {
      std::ranges::fill(channel(NoiseGroup::kOffset, band), 0);
    }
    add_texture(band);
    const std::span<float> disagreement = channel(NoiseGroup::kDisagreement, band);
    std::ranges::fill(disagreement, 0);
    for (int k = 0; k < learned_.hypotheses; ++k) {
      add_magnitudes(planes_[k * kBandCount + band], 0.5F, disagreement);
    }
    add_bins(band);
  }

  void add_texture(int band) {
    const std::span<float> texture = channel(NoiseGroup::kTexture, band);
    std::ranges::transform(estimate_[band], texture.begin(),
                           [gain = gain_](float value) { return value * gain; });
    if (band == 0) {
      const FloatPlane dc = plane_of(texture);
      std::ranges::copy(mix(dc, 1, blur(dc), -1).values, texture.begin());
    }
    std::ranges::transform(texture, channel(NoiseGroup::kTextureSize, band).begin(),
                           [](float value) { return std::abs(value); });
  }

  void add_bins(int band) {
    const BinFeatures out = {channel(NoiseGroup::kBinDistance, band),
                             channel(NoiseGroup::kBinMiddle, band),
                             channel(NoiseGroup::kBinWidth, band)};
    if (!is_known(band)) {
      for (const auto values : {out.distance, out.middle, out.width}) std::ranges::fill(values, 0);
      return;
    }
    // An outermost bin may be open on one side.
    const float reach = 2 * evidence_.steps[band];
    describe_bins(estimate_[band], bins_.low[band], bins_.high[band], reach, gain_, out);
    if (!in_passes_) return;
    // Where a band has no bin yet, it has no width.
    for (const auto values : {out.middle, out.width}) {
      std::ranges::transform(values, known_.values, values.begin(), std::multiplies());
    }
  }

  // The estimate's error is smooth, so the DC bins so far suggest it for what is still unknown.
  void spread_dc() {
    const Bands smooth =
        smooth_bands(fill_in(plane_of(channel(NoiseGroup::kBinDistance, 0)), known_));
    for (int band = 0; band < kBandCount; ++band) {
      std::ranges::copy(smooth[band], channel(NoiseGroup::kBinDistance, band).begin());
    }
  }

  /// How far a guess misses the known bins; guess -1 is the estimate.
  FloatPlane misfit(int guess) {
    const Pooled<float> zeros(guess < 0 ? planes_.band_size() : 0, 0);
    FloatPlane sums(planes_.width, planes_.height);
    for (int band = 0; band < kBandCount; ++band) {
      if (!is_known(band)) continue;
      add_misses(guess < 0 ? std::span(zeros) : std::as_const(planes_)[guess * kBandCount + band],
                 channel(NoiseGroup::kBinMiddle, band), channel(NoiseGroup::kBinWidth, band),
                 sums.values);
    }
    return in_passes_ ? fill_in(sums, known_) : sums;
  }

  // This tells which hypothesis to trust, as after a cut or beside an occlusion. A small network is
  // slow to learn such sums of products for itself.
  void add_misfits() {
    const FloatPlane own = misfit(-1);
    parallel_for(1 + result_.guesses, [&](int k) {
      const FloatPlane excess = k == 0 ? mix(own, kMisfitGain, own, 0)
                                       : mix(misfit(k - 1), kMisfitGain, own, -kMisfitGain);
      const FloatPlane half = halve(excess);
      const FloatPlane wide = enlarge(blur(halve(half)), half.width, half.height);
      std::ranges::copy(blur(excess).values, planes_[first_misfit_ + 2 * k].begin());
      std::ranges::copy(enlarge(wide, own.width, own.height).values,
                        planes_[first_misfit_ + 2 * k + 1].begin());
    });
  }

  // Chroma is hidden and uncovered where luma is, and so follows the same hypothesis.
  void add_luma_misfits() {
    const Prediction& prediction = *evidence_.luma_prediction;
    const auto luma_misfit = [&](const FloatPlane& guess) {
      FloatPlane error = mix(guess, 1, *evidence_.luma, -1);
      for (float& value : error.values) value = std::abs(value);
      return halve(halve(halve(error)));
    };
    const FloatPlane own = luma_misfit(prediction.estimate);
    const float gain = kLumaGain * gain_;
    std::ranges::copy(mix(own, gain, own, 0).values, planes_[first_luma_misfit_].begin());
    parallel_for(result_.guesses, [&](int k) {
      const FloatPlane other = k < learned_.hypotheses ? luma_misfit(hypothesis(prediction, k))
                                                       : luma_misfit(to_float(unmoved(k, 0)));
      std::ranges::copy(mix(other, gain, own, -gain).values,
                        planes_[first_luma_misfit_ + 1 + k].begin());
    });
  }

  void add_context(std::vector<float>& constants) const {
    Pooled<float> own_misfit(planes_.band_size());
    compand(planes_[first_misfit_], own_misfit);
    constants.insert(constants.end(),
                     {evidence_.references->is_forward() ? 1.0F : 0.0F, mean_of(known_.values),
                      evidence_.plane == 0 && known_.values[0] > 0 ? 1.0F : 0.0F,
                      static_cast<float>(evidence_.passes - 1) / 3, mean_of(own_misfit)});
    for (const int band : {0, 1, 3, kBandCount - 1}) {
      const int count = evidence_.bit_planes.empty() ? kUsualBitPlanes : evidence_.bit_planes[band];
      constants.push_back(static_cast<float>(std::min(count, 8) - kUsualBitPlanes) / 3);
    }
  }

  const Evidence& evidence_;
  const LearnedNoise& learned_;
  const Bins& bins_;
  const NoiseFeatures& result_;
  Channels& planes_;
  const Bands& estimate_;
  float gain_;
  FloatPlane known_;  // 1 where the DC band has a bin.
  bool in_passes_;
  bool has_offset_;
  int first_misfit_;
  int first_luma_misfit_;
};

}  // namespace

NoiseFeatures noise_features(const Evidence& evidence, const LearnedNoise& learned) {
  if (evidence.domain != Domain::kTransform) {
    fail("the learned noise model needs the transform domain; choose another with --noise-model");
  }
  NoiseFeatures result = {.features = {.planes = {}, .constants = {}, .companded = true},
                          .guesses = learned.hypotheses + (learned.sees_references ? 2 : 0),
                          .estimate = forward_dct(evidence.prediction->estimate),
                          .unit = evidence.key_step / kUnitsPerKeyStep};
  FeatureMaker maker(evidence, learned, result);
  maker.make_planes();
  result.features.constants = maker.constants();
  return result;
}

}  // namespace wzvc
