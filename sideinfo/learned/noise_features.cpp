#include "sideinfo/learned/noise_features.h"

#include <cmath>
#include <numeric>

#include "sideinfo/dense/resample.h"
#include "sideinfo/dense/spread.h"
#include "sideinfo/learned/feature_kernels.h"
#include "sideinfo/learned/zones.h"
#include "support/error.h"
#include "support/exact_math.h"
#include "support/threads/parallel.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

constexpr float kUnitsPerKeyStep = 4;
constexpr float kTypicalKeyStep = 25;
constexpr float kMisfitGain = 2;
constexpr float kLumaGain = 4;
constexpr int kUsualBitPlanes = 3;
constexpr int kMissRows = 9;  // Of blocks, for each task that compares candidates with bins.

bool has_bins(const Bins& bins, int band) {
  return bins.decoded[band] || band < bins.begun_bands;
}

int view_candidates_of(const ModelInput& model_input, const LearnedNoise& learned) {
  return learned.view_weights != nullptr ? std::ssize(model_input.prediction->from_view) : 0;
}

int candidates_of(const ModelInput& model_input, const LearnedNoise& learned) {
  return learned.hypotheses + (learned.sees_references ? 2 : 0) +
         view_candidates_of(model_input, learned);
}

Bands bands_of_estimate(const ModelInput& model_input, const LearnedNoise& learned) {
  const FloatPlane& estimate = model_input.prediction->estimate;
  if (!learned.low_bands_only) return to_bands(estimate, model_input.domain);
  Bands bands(kBandCount, estimate.width / kBlockSide8, estimate.height / kBlockSide8,
              Uninitialised());
  forward_dct8(estimate, 0, bands);
  return bands;
}

float mean_of(std::span<const float> values) {
  if (values.empty()) return 0;
  return std::accumulate(values.begin(), values.end(), 0.0F) / static_cast<float>(values.size());
}

FloatPlane halve_to(int width, FloatPlane plane) {
  while (plane.width > width) plane = halve(plane);
  return plane;
}

}  // namespace

/// Most features of a block depend on that block alone, and are made strip by strip. The few that
/// depend on its neighbours are made first, for the whole plane.
class FeatureMaker::State : public NoiseInput {
 public:
  State(const ModelInput& model_input, const LearnedNoise& learned)
      : NoiseInput{learned.hypotheses,
                   candidates_of(model_input, learned),
                   (learned.has_context ? 3 : 2) * (1 + candidates_of(model_input, learned)),
                   bands_of_estimate(model_input, learned),
                   model_input.key_step / kUnitsPerKeyStep,
                   view_candidates_of(model_input, learned) > 0},
        model_input_(model_input),
        learned_(learned),
        bins_(*model_input.known),
        gain_(1 / unit),
        known_(known_positions(bins_, 0)),
        in_passes_(learned.has_context && has_bins(bins_, 0) && !bins_.decoded[0]),
        has_zero_motion_(
            std::ranges::any_of((*model_input.zero_motion)[0], [](float dc) { return dc != 0; })),
        pictures_(1 + candidates),
        misfits_(misfits) {
    for (int band = 0; band < kBandCount; ++band) {
      if (is_known(band)) known_bands_ = band + 1;
    }
    if (learned_.low_bands_only) keep_differences();
    FloatPlane dc = plane_of(estimate[0]);
    for (float& value : dc.values) value *= gain_;
    dc_texture_ = mix(dc, 1, blur(dc), -1);
    if (known_bands_ > 0) add_misfits();
    if (learned_.has_context && model_input_.luma != nullptr) add_luma_misfits();
  }

  FeatureSource source() const {
    std::vector<bool> is_zero(channel(NoiseGroup::kEnd));
    for (int band = 0; band < kBandCount; ++band) {
      is_zero[channel(NoiseGroup::kZeroMotion, band)] = !has_zero_motion_;
      is_zero[channel(NoiseGroup::kBinDistance, band)] = !is_known(band) && spread_dc_.count == 0;
      is_zero[channel(NoiseGroup::kBinMiddle, band)] = !is_known(band);
      is_zero[channel(NoiseGroup::kBinWidth, band)] = !is_known(band);
    }
    for (const FloatPlane& misfit : misfits_) is_zero.push_back(misfit.size() == 0);
    if (has_zones()) is_zero.resize(channel(ZoneFeature::kEnd));
    return {estimate.width,
            estimate.height,
            std::move(is_zero),
            constants(),
            learned_.quick_math ? Companding::kQuick : Companding::kExact,
            [this](int top, Channels& planes) {
              write({top, planes});
            },
            has_zones() ? channel(BandTerm::kEnd) - channel(ZoneFeature::kEnd) : 0};
  }

 private:
  /// Some rows of the features.
  struct Strip {
    int top;
    Channels& planes;

    std::span<const float> of(const Bands& whole, int band) const {
      return whole.rows(band, top, top + planes.height);
    }
    template <class Whole>
    auto of(Whole& whole) const {
      return std::span(whole.row(top), planes.band_size());
    }
  };

  void write(const Strip& strip) const {
    for (int candidate = 0; candidate < candidates; ++candidate) {
      add_candidate(candidate, estimate.count, strip, candidate);
    }
    if (has_zones()) write_zones(model_input_, *this, strip.top, strip.planes);
    for (int band = 0; band < kBandCount; ++band) add_band(band, strip);
    for (int k = 0; k < std::ssize(misfits_); ++k) {
      if (misfits_[k].size() == 0) continue;
      std::ranges::copy(strip.of(misfits_[k]), group(strip, NoiseGroup::kEnd, k).begin());
    }
  }

  // Each constant is clamped to the range that training covers.
  std::vector<float> constants() const {
    const auto log_within = [](float ratio, float least, float most) {
      return exact::log(std::clamp(ratio, least, most));
    };
    const References& references = *model_input_.references;
    const float span = references.distance_before + references.distance_after;
    std::vector<float> constants = {
        log_within(model_input_.key_step / kTypicalKeyStep, 0.15F, 7),
        log_within(model_input_.steps[0] / model_input_.key_step, 0.5F, 6),
        log_within(span / 2, 1, 16) * 0.5F,
        2 * (references.distance_before - references.distance_after) / span,
        model_input_.plane == 0 ? 0.0F : 1.0F,
        has_every_hypothesis(*model_input_.prediction) ? 0.0F : 1.0F};
    if (learned_.has_context) add_context(constants);
    return constants;
  }

  std::span<float> group(const Strip& strip, NoiseGroup which, int band) const {
    return strip.planes[channel(which, band)];
  }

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

  /// Null for an unmoved reference.
  const FloatPlane* moved_candidate(int candidate) const {
    const Prediction& prediction = *model_input_.prediction;
    if (candidate < hypotheses) return &hypothesis(prediction, candidate);
    const int of_view = candidate - candidates + view_candidates_of(model_input_, learned_);
    return of_view >= 0 ? &prediction.from_view[of_view] : nullptr;
  }

  const Plane& unmoved(int candidate, int plane) const {
    const References& references = *model_input_.references;
    return (candidate == learned_.hypotheses ? references.before : references.after)->planes[plane];
  }

  bool is_known(int band) const {
    return model_input_.steps[band] > 0 &&
           (in_passes_ ? has_bins(bins_, band) : bins_.decoded[band]);
  }

  /// The first `bands` bands of a candidate less the estimate, into the channels of the candidate
  /// `place`.
  void add_candidate(int candidate, int bands, const Strip& strip, int place) const {
    if (!differences_.empty()) {
      for (int band = 0; band < bands; ++band) {
        std::ranges::copy(strip.of(differences_[candidate], band),
                          strip.planes[candidate_channel(place, band)].begin());
      }
      return;
    }
    const FloatPlane* moved = moved_candidate(candidate);
    const bool is_moved = moved != nullptr;
    FloatPlane rows;
    if (!is_moved) {
      const Plane& reference = unmoved(candidate, model_input_.plane);
      const int side = block_side(model_input_.domain);
      rows = FloatPlane(reference.width, side * strip.planes.height, Uninitialised());
      std::copy_n(reference.row(side * strip.top), rows.size(), rows.row(0));
    }
    const FloatPlane& picture = is_moved ? *moved : rows;
    const int top = is_moved ? strip.top : 0;
    const bool is_8x8 = model_input_.domain == Domain::kDct8x8;
    Bands large;
    if (is_8x8) {
      large =
          Bands(std::max(bands, kBandCount), estimate.width, strip.planes.height, Uninitialised());
      forward_dct8(picture, top, large);
    } else {
      forward_dct(picture, top, bands, strip.planes, candidate_channel(place, 0));
    }
    for (int band = 0; band < bands; ++band) {
      const std::span<float> values = strip.planes[candidate_channel(place, band)];
      scale_difference(is_8x8 ? large[band] : values, strip.of(estimate, band), gain_, values);
    }
  }

  /// The low bands are small enough to keep, which saves transforming each candidate twice.
  void keep_differences() {
    std::vector<Bands> differences(candidates);
    parallel_for(candidates, [&](int k) {
      differences[k] = Bands(kBandCount, estimate.width, estimate.height, Uninitialised());
      add_candidate(k, kBandCount, {0, differences[k]}, 0);
    });
    differences_ = std::move(differences);
  }

  void add_band(int band, const Strip& strip) const {
    const auto out = [&](NoiseGroup which) { return group(strip, which, band); };
    if (has_zero_motion_) {
      scale_difference(strip.of(*model_input_.zero_motion, band), strip.of(estimate, band), gain_,
                       out(NoiseGroup::kZeroMotion));
    }
    describe_texture(band == 0 ? strip.of(dc_texture_) : strip.of(estimate, band),
                     band == 0 ? 1 : gain_, out(NoiseGroup::kTexture),
                     out(NoiseGroup::kTextureSize));
    sum_magnitudes(strip.planes[band].data(), learned_.hypotheses,
                   kBandCount * strip.planes.band_size(), 0.5F, out(NoiseGroup::kDisagreement));
    if (is_known(band)) {
      add_bins(
          band, strip,
          {out(NoiseGroup::kBinDistance), out(NoiseGroup::kBinMiddle), out(NoiseGroup::kBinWidth)});
    }
    if (spread_dc_.count > 0) {
      std::ranges::copy(strip.of(spread_dc_, band), out(NoiseGroup::kBinDistance).begin());
    }
  }

  void add_bins(int band, const Strip& strip, const BinFeatures& out) const {
    // An outermost bin may be open on one side.
    const float range = 2 * model_input_.steps[band];
    describe_bins(strip.of(estimate, band), strip.of(bins_.low, band), strip.of(bins_.high, band),
                  range, gain_, out);
    if (!in_passes_) return;
    // Where a band has no bin yet, it has no width.
    for (const auto values : {out.middle, out.width}) {
      std::ranges::transform(values, strip.of(known_), values.begin(), std::multiplies());
    }
  }

  /// Adds how far the estimate and each candidate miss the known bins of some rows, and writes the
  /// distances to those of the DC band.
  void add_misses_of(int top, int bottom, std::vector<FloatPlane>& misses, FloatPlane& dc) const {
    Channels planes(kBandCount + 2 * known_bands_, estimate.width, bottom - top, Uninitialised());
    const Strip strip = {top, planes};
    const auto middle = [&](int band) { return planes[kBandCount + 2 * band]; };
    const auto width = [&](int band) { return planes[kBandCount + 2 * band + 1]; };
    for (int band = 0; band < known_bands_; ++band) {
      if (is_known(band))
        add_bins(band, strip, {band == 0 ? strip.of(dc) : planes[0], middle(band), width(band)});
    }
    std::fill_n(planes.values.begin(), known_bands_ * planes.band_size(), 0);
    for (int k = 0; k < pictures_; ++k) {
      if (k > 0) add_candidate(k - 1, known_bands_, strip, 0);
      for (int band = 0; band < known_bands_; ++band) {
        if (is_known(band))
          add_misses(planes[band], middle(band), width(band), strip.of(misses[k]));
      }
    }
  }

  // This tells which hypothesis to trust, as after a cut or beside an occlusion. A small network is
  // slow to learn such sums of products for itself.
  void add_misfits() {
    FloatPlane dc(estimate.width, estimate.height);
    std::vector<FloatPlane> misses(pictures_, dc);
    parallel_for((dc.height + kMissRows - 1) / kMissRows, [&](int strip) {
      add_misses_of(strip * kMissRows, std::min((strip + 1) * kMissRows, dc.height), misses, dc);
    });
    const auto misfit = [&](int k) { return in_passes_ ? fill_in(misses[k], known_) : misses[k]; };
    const FloatPlane own = misfit(0);
    parallel_for(pictures_ + 1, [&](int task) {
      if (task == 0) return spread(dc);
      const int k = task - 1;
      const FloatPlane excess =
          k == 0 ? mix(own, kMisfitGain, own, 0) : mix(misfit(k), kMisfitGain, own, -kMisfitGain);
      const FloatPlane half = halve(excess);
      const FloatPlane wide = enlarge(blur(halve(half)), half.width, half.height);
      misfits_[2 * k] = blur(excess);
      misfits_[2 * k + 1] = enlarge(wide, own.width, own.height);
    });
  }

  // The estimate's error is smooth, so the DC bins so far suggest it for what is still unknown.
  void spread(const FloatPlane& dc_distances) {
    if (!learned_.has_context || !has_bins(bins_, 0) || has_bins(bins_, 1)) return;
    spread_dc_ = smooth_bands(fill_in(dc_distances, known_));
  }

  // Chroma is hidden and uncovered where luma is, and so follows the same hypothesis.
  void add_luma_misfits() {
    std::vector<FloatPlane>& errors = model_input_.luma->errors;
    if (errors.empty()) {
      errors.resize(pictures_);
      const Prediction& prediction = *model_input_.luma->prediction;
      parallel_for(pictures_, [&](int k) {
        const auto error = [&](const FloatPlane& candidate) {
          return halve_to(estimate.width, distance(candidate, model_input_.luma->picture));
        };
        if (k > learned_.hypotheses) {
          errors[k] = error(to_float(unmoved(k - 1, 0)));
        } else {
          errors[k] = error(k == 0 ? prediction.estimate : hypothesis(prediction, k - 1));
        }
      });
    }
    const float gain = kLumaGain * gain_;
    for (int k = 0; k < pictures_; ++k) {
      misfits_[2 * pictures_ + k] = mix(errors[k], gain, errors[0], k == 0 ? 0 : -gain);
    }
  }

  void add_context(std::vector<float>& constants) const {
    Pooled<float> own_misfit(misfits_[0].size());
    compand(misfits_[0].values, own_misfit);
    constants.insert(constants.end(),
                     {model_input_.references->is_p_frame() ? 1.0F : 0.0F, mean_of(known_.values),
                      model_input_.plane == 0 && known_.values[0] > 0 ? 1.0F : 0.0F,
                      static_cast<float>(model_input_.passes - 1) / 3, mean_of(own_misfit)});
    for (const int band : {0, 1, 3, kBandCount - 1, kBandCount}) {
      if (band == estimate.count) break;
      const int count =
          model_input_.bit_planes.empty() ? kUsualBitPlanes : model_input_.bit_planes[band];
      constants.push_back(static_cast<float>(std::min(count, 8) - kUsualBitPlanes) / 3);
    }
  }

  const ModelInput& model_input_;
  const LearnedNoise& learned_;
  const Bins& bins_;
  float gain_;
  FloatPlane known_;  // 1 where the DC band has a bin.
  bool in_passes_;
  bool has_zero_motion_;
  int pictures_;         // The estimate and the candidates.
  int known_bands_ = 0;  // No band from this one on is known.

  std::vector<Bands> differences_;  // Of each candidate, if they are kept.
  FloatPlane dc_texture_;
  std::vector<FloatPlane> misfits_;  // Empty where all would be 0.
  Bands spread_dc_;
};

FeatureMaker::FeatureMaker(const ModelInput& model_input, const LearnedNoise& learned) {
  if (model_input.domain == Domain::kPixel) {
    fail("the learned noise model needs the transform domain; choose another with --noise-model");
  }
  state_ = std::make_unique<State>(model_input, learned);
}

FeatureMaker::~FeatureMaker() = default;

const NoiseInput& FeatureMaker::input() const {
  return *state_;
}

FeatureSource FeatureMaker::source() const {
  return state_->source();
}

NoiseFeatures noise_features(const ModelInput& model_input, const LearnedNoise& learned) {
  const FeatureMaker maker(model_input, learned);
  return {maker.input(), maker.source().whole()};
}

}  // namespace wzvc
