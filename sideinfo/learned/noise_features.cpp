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

}  // namespace

/// Most features of a block depend on that block alone, and are made strip by strip. The few that
/// depend on its neighbours are made first, for the whole plane.
class FeatureMaker::State : public NoiseInput {
 public:
  State(const Evidence& evidence, const LearnedNoise& learned)
      : NoiseInput{learned.hypotheses + (learned.sees_references ? 2 : 0),
                   forward_dct(evidence.prediction->estimate),
                   evidence.key_step / kUnitsPerKeyStep},
        evidence_(evidence),
        learned_(learned),
        bins_(*evidence.known),
        gain_(1 / unit),
        known_(known_positions(bins_, 0)),
        in_passes_(learned.has_context && has_bins(bins_, 0) && !bins_.decoded[0]),
        has_offset_(std::ranges::any_of((*evidence.offset)[0], [](float dc) { return dc != 0; })),
        pictures_(1 + guesses),
        misfits_((learned.has_context ? 3 : 2) * pictures_, estimate.width, estimate.height,
                 Uninitialised()) {
    make_wide_features();
    features_.constants = constants();
    features_.companding = learned.quick_math ? Companding::kQuick : Companding::kExact;
  }

  const Features& rows(int top, int bottom) {
    if (top != top_ || bottom != bottom_) make_local_features(top, bottom);
    const auto copy = [&](const Channels& from, int first) {
      for (int k = 0; k < from.count; ++k)
        std::ranges::copy(part(from, k), planes_[first + k].begin());
    };
    copy(misfits_, channel(NoiseGroup::kEnd));
    copy(spread_dc_, channel(NoiseGroup::kBinDistance));
    return features_;
  }

 private:
  void make_wide_features() {
    FloatPlane dc = plane_of(estimate[0]);
    for (float& value : dc.values) value *= gain_;
    dc_texture_ = mix(dc, 1, blur(dc), -1);
    std::vector<FloatPlane> misses(pictures_, FloatPlane(dc.width, dc.height));
    const int strip = Network::strip_rows(dc.width);
    for (int top = 0; top < dc.height; top += strip) {
      make_local_features(top, std::min(top + strip, dc.height));
      parallel_for(pictures_, [&](int k) { add_misses_of(k - 1, misses[k]); });
      std::ranges::copy(group(NoiseGroup::kBinDistance, 0), dc.row(top));
    }
    add_misfits(misses);
    if (!learned_.has_context) return;
    // The estimate's error is smooth, so the DC bins so far suggest it for what is still unknown.
    if (has_bins(bins_, 0) && !has_bins(bins_, 1)) spread_dc_ = smooth_bands(fill_in(dc, known_));
    if (evidence_.luma != nullptr) return add_luma_misfits();
    for (int k = 0; k < pictures_; ++k) std::ranges::fill(misfits_[2 * pictures_ + k], 0);
  }

  void make_local_features(int top, int bottom) {
    top_ = top;
    bottom_ = bottom;
    planes_ = {};
    planes_ = Channels(channel(NoiseGroup::kEnd) + misfits_.count, estimate.width, bottom - top,
                       Uninitialised());
    parallel_for(guesses, [&](int guess) { add_guess(guess); });
    parallel_for(kBandCount, [&](int band) { add_band(band); });
  }

  std::span<const float> part(const Bands& whole, int band) const {
    return whole.rows(band, top_, bottom_);
  }

  std::span<const float> part(const FloatPlane& whole) const {
    return {whole.row(top_), planes_.band_size()};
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

  std::span<float> group(NoiseGroup which, int band) { return planes_[channel(which, band)]; }

  FloatPlane plane_of(std::span<const float> values) const {
    FloatPlane plane(estimate.width, estimate.height, Uninitialised());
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

  template <class T>
  Bands transform_part(const Grid<T>& plane) const {
    if (bottom_ - top_ == estimate.height) return forward_dct(plane);
    Grid<T> rows(plane.width, kBlockSide * (bottom_ - top_), Uninitialised());
    std::copy_n(plane.row(kBlockSide * top_), rows.size(), rows.row(0));
    return forward_dct(rows);
  }

  void add_guess(int guess) {
    const Bands bands = guess < learned_.hypotheses
                            ? transform_part(hypothesis(*evidence_.prediction, guess))
                            : transform_part(unmoved(guess, evidence_.plane));
    for (int band = 0; band < kBandCount; ++band) {
      scale_difference(bands[band], part(estimate, band), gain_,
                       planes_[guess * kBandCount + band]);
    }
  }

  void add_band(int band) {
    const Bands& offset = *evidence_.offset;
    if (has_offset_) {
      scale_difference(part(offset, band), part(estimate, band), gain_,
                       group(NoiseGroup::kOffset, band));
    } else {
      std::ranges::fill(group(NoiseGroup::kOffset, band), 0);
    }
    add_texture(band);
    const std::span<float> disagreement = group(NoiseGroup::kDisagreement, band);
    std::ranges::fill(disagreement, 0);
    for (int k = 0; k < learned_.hypotheses; ++k) {
      add_magnitudes(planes_[k * kBandCount + band], 0.5F, disagreement);
    }
    add_bins(band);
  }

  void add_texture(int band) {
    const std::span<float> texture = group(NoiseGroup::kTexture, band);
    std::ranges::transform(part(estimate, band), texture.begin(),
                           [gain = gain_](float value) { return value * gain; });
    if (band == 0) std::ranges::copy(part(dc_texture_), texture.begin());
    std::ranges::transform(texture, group(NoiseGroup::kTextureSize, band).begin(),
                           [](float value) { return std::abs(value); });
  }

  void add_bins(int band) {
    const BinFeatures out = {group(NoiseGroup::kBinDistance, band),
                             group(NoiseGroup::kBinMiddle, band),
                             group(NoiseGroup::kBinWidth, band)};
    if (!is_known(band)) {
      for (const auto values : {out.distance, out.middle, out.width}) std::ranges::fill(values, 0);
      return;
    }
    // An outermost bin may be open on one side.
    const float reach = 2 * evidence_.steps[band];
    describe_bins(part(estimate, band), part(bins_.low, band), part(bins_.high, band), reach, gain_,
                  out);
    if (!in_passes_) return;
    // Where a band has no bin yet, it has no width.
    for (const auto values : {out.middle, out.width}) {
      std::ranges::transform(values, part(known_), values.begin(), std::multiplies());
    }
  }

  /// Adds how far a guess misses the known bins; guess -1 is the estimate.
  void add_misses_of(int guess, FloatPlane& sums) {
    const Pooled<float> zeros(guess < 0 ? planes_.band_size() : 0, 0);
    for (int band = 0; band < kBandCount; ++band) {
      if (!is_known(band)) continue;
      add_misses(guess < 0 ? std::span(zeros) : std::as_const(planes_)[guess * kBandCount + band],
                 group(NoiseGroup::kBinMiddle, band), group(NoiseGroup::kBinWidth, band),
                 {sums.row(top_), planes_.band_size()});
    }
  }

  // This tells which hypothesis to trust, as after a cut or beside an occlusion. A small network is
  // slow to learn such sums of products for itself.
  void add_misfits(const std::vector<FloatPlane>& misses) {
    const auto misfit = [&](int k) { return in_passes_ ? fill_in(misses[k], known_) : misses[k]; };
    const FloatPlane own = misfit(0);
    parallel_for(pictures_, [&](int k) {
      const FloatPlane excess =
          k == 0 ? mix(own, kMisfitGain, own, 0) : mix(misfit(k), kMisfitGain, own, -kMisfitGain);
      const FloatPlane half = halve(excess);
      const FloatPlane wide = enlarge(blur(halve(half)), half.width, half.height);
      std::ranges::copy(blur(excess).values, misfits_[2 * k].begin());
      std::ranges::copy(enlarge(wide, own.width, own.height).values, misfits_[2 * k + 1].begin());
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
    std::ranges::copy(mix(own, gain, own, 0).values, misfits_[2 * pictures_].begin());
    parallel_for(guesses, [&](int k) {
      const FloatPlane other = k < learned_.hypotheses ? luma_misfit(hypothesis(prediction, k))
                                                       : luma_misfit(to_float(unmoved(k, 0)));
      std::ranges::copy(mix(other, gain, own, -gain).values,
                        misfits_[2 * pictures_ + 1 + k].begin());
    });
  }

  void add_context(std::vector<float>& constants) const {
    Pooled<float> own_misfit(misfits_.band_size());
    compand(misfits_[0], own_misfit);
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
  float gain_;
  FloatPlane known_;  // 1 where the DC band has a bin.
  bool in_passes_;
  bool has_offset_;
  int pictures_;  // The estimate and the guesses.

  // Of the whole plane.
  FloatPlane dc_texture_;
  Channels misfits_;
  Bands spread_dc_;

  // Of the present strip.
  int top_ = 0;
  int bottom_ = 0;
  Features features_;
  Channels& planes_ = features_.planes;
};

FeatureMaker::FeatureMaker(const Evidence& evidence, const LearnedNoise& learned) {
  if (evidence.domain != Domain::kTransform) {
    fail("the learned noise model needs the transform domain; choose another with --noise-model");
  }
  state_ = std::make_unique<State>(evidence, learned);
}

FeatureMaker::~FeatureMaker() = default;

const NoiseInput& FeatureMaker::input() const {
  return *state_;
}

const Features& FeatureMaker::rows(int top, int bottom) {
  return state_->rows(top, bottom);
}

NoiseFeatures noise_features(const Evidence& evidence, const LearnedNoise& learned) {
  FeatureMaker maker(evidence, learned);
  return {maker.input(), maker.rows(0, maker.input().estimate.height)};
}

}  // namespace wzvc
