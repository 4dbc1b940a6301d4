#include "sideinfo/learned/noise_features.h"

#include <cmath>
#include <numeric>

#include "sideinfo/dense/resample.h"
#include "sideinfo/dense/spread.h"
#include "support/error.h"
#include "support/exact_math.h"
#include "transform/dct.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

constexpr float kUnitsPerKeyStep = 4;
constexpr float kTypicalKeyStep = 25;
constexpr float kMisfitGain = 2;
constexpr float kLumaGain = 4;
constexpr int kUsualBitPlanes = 3;
constexpr int kMovedHypotheses = kHypothesisGroups - 2;

bool has_bins(const Bins& bins, int band) {
  return bins.decoded[band] || band < bins.begun_bands;
}

float* group(Channels& planes, int index) {
  return planes[index * kBandCount].data();
}

// A predictor with fewer hypotheses has its first pair repeated.
const FloatPlane& hypothesis(const Prediction& prediction, int k) {
  return prediction.hypotheses[prediction.hypotheses.size() >= kMovedHypotheses ? k : k % 2];
}

void add_hypotheses(const Evidence& evidence, const Bands& estimate, float gain, Channels& planes) {
  const auto add = [&](int index, const Bands& guess) {
    float* out = group(planes, index);
    for (size_t i = 0; i < guess.values.size(); ++i) {
      out[i] = (guess.values[i] - estimate.values[i]) * gain;
    }
  };
  for (int k = 0; k < kMovedHypotheses; ++k) {
    add(k, forward_dct(hypothesis(*evidence.prediction, k)));
  }
  add(kMovedHypotheses, forward_dct(evidence.references->before->planes[evidence.plane]));
  add(kMovedHypotheses + 1, forward_dct(evidence.references->after->planes[evidence.plane]));
  if (std::ranges::any_of((*evidence.offset)[0], [](float dc) { return dc != 0; })) {
    add(kOffsetGroup, *evidence.offset);
  }
}

void add_texture(const Bands& estimate, float gain, Channels& planes) {
  float* texture = group(planes, kTextureGroup);
  for (size_t i = 0; i < estimate.values.size(); ++i) texture[i] = estimate.values[i] * gain;
  FloatPlane dc(estimate.width, estimate.height);
  std::copy_n(texture, dc.size(), dc.values.begin());
  std::ranges::copy(mix(dc, 1, blur(dc), -1).values, texture);
}

void add_sizes(size_t count, Channels& planes) {
  float* disagreement = group(planes, kDisagreementGroup);
  for (int k = 0; k < kMovedHypotheses; ++k) {
    const float* difference = group(planes, k);
    for (size_t i = 0; i < count; ++i) disagreement[i] += std::abs(difference[i]) * 0.5F;
  }
  const float* texture = group(planes, kTextureGroup);
  std::transform(texture, texture + count, group(planes, kTextureSizeGroup),
                 [](float value) { return std::abs(value); });
}

void add_bins(const Evidence& evidence, const Bands& estimate, int band, float gain,
              Channels& planes) {
  const std::span<const float> guess = estimate[band];
  const float* low = evidence.known->low[band].data();
  const float* high = evidence.known->high[band].data();
  float* __restrict distance = planes[kBinDistanceGroup * kBandCount + band].data();
  float* __restrict middle = planes[kBinMiddleGroup * kBandCount + band].data();
  float* __restrict width = planes[kBinWidthGroup * kBandCount + band].data();
  // An outermost bin may be open on one side.
  const float reach = 2 * evidence.steps[band];
  for (size_t i = 0; i < guess.size(); ++i) {
    const float nearest = std::min(std::max(guess[i], low[i]), high[i]);
    const float from = std::max(low[i], nearest - reach);
    const float to = std::min(high[i], nearest + reach);
    distance[i] = (nearest - guess[i]) * gain;
    middle[i] = ((from + to) * 0.5F - guess[i]) * gain;
    width[i] = (to - from) * gain * 0.25F;
  }
}

FloatPlane plane_of(const Channels& planes, int channel) {
  FloatPlane plane(planes.width, planes.height, Uninitialised());
  std::ranges::copy(planes[channel], plane.values.begin());
  return plane;
}

// Where a band has no bin yet, it has no width.
void clear_unknown(const FloatPlane& known, int band, Channels& planes) {
  for (const int index : {kBinMiddleGroup, kBinWidthGroup}) {
    const std::span<float> values = planes[index * kBandCount + band];
    std::ranges::transform(values, known.values, values.begin(), std::multiplies());
  }
}

// The estimate's error is smooth, so the DC bins so far suggest it for what is still unknown.
void spread_dc(const Bins& bins, const FloatPlane& known, Channels& planes) {
  const int first = kBinDistanceGroup * kBandCount;
  const Bands smooth = smooth_bands(fill_in(plane_of(planes, first), known));
  for (int band = 0; band < kBandCount; ++band) {
    if (band == 0 || !has_bins(bins, band))
      std::ranges::copy(smooth[band], planes[first + band].begin());
  }
}

// This tells which hypothesis to trust, as after a cut or beside an occlusion. A small network is
// slow to learn such sums of products for itself.
void add_misfits(const std::vector<int>& known_bands, const FloatPlane* known, Channels& planes) {
  const auto band_of = [&](int index, int band) {
    return planes[index * kBandCount + band].data();
  };
  const Pooled<float> zeros(planes.band_size(), 0);
  FloatPlane own;
  for (int k = -1, next = kNoiseGroups * kBandCount; k < kHypothesisGroups; ++k) {
    FloatPlane misfit(planes.width, planes.height);
    for (const int band : known_bands) {
      const float* guess = k < 0 ? zeros.data() : band_of(k, band);
      const float* middle = band_of(kBinMiddleGroup, band);
      const float* quarter = band_of(kBinWidthGroup, band);
      for (size_t i = 0; i < misfit.size(); ++i) {
        misfit.values[i] += std::max(std::abs(guess[i] - middle[i]) - 2 * quarter[i], 0.0F);
      }
    }
    if (known != nullptr) misfit = fill_in(misfit, *known);
    if (k < 0) own = misfit;
    misfit = mix(misfit, kMisfitGain, own, k < 0 ? 0 : -kMisfitGain);
    const FloatPlane half = halve(misfit);
    const FloatPlane wide = enlarge(blur(halve(half)), half.width, half.height);
    std::ranges::copy(blur(misfit).values, planes[next++].begin());
    std::ranges::copy(enlarge(wide, planes.width, planes.height).values, planes[next++].begin());
  }
}

// Chroma is hidden and uncovered where luma is, and so follows the same hypothesis.
void add_luma_misfits(const Evidence& evidence, float gain, Channels& planes) {
  const Prediction& prediction = *evidence.luma_prediction;
  const auto misfit = [&](const FloatPlane& guess) {
    FloatPlane error = mix(guess, 1, *evidence.luma, -1);
    for (float& value : error.values) value = std::abs(value);
    return halve(halve(halve(error)));
  };
  const FloatPlane own = misfit(prediction.estimate);
  int next = kNoiseGroups * kBandCount + kMisfitPlanes;
  const auto add = [&](const FloatPlane& other, float own_gain) {
    std::ranges::copy(mix(other, kLumaGain * gain, own, kLumaGain * own_gain).values,
                      planes[next++].begin());
  };
  add(own, 0);
  for (int k = 0; k < kMovedHypotheses; ++k) add(misfit(hypothesis(prediction, k)), -gain);
  for (const Frame* frame : {evidence.references->before, evidence.references->after}) {
    add(misfit(to_float(frame->luma())), -gain);
  }
}

float mean_of(std::span<const float> values) {
  return std::accumulate(values.begin(), values.end(), 0.0F) / static_cast<float>(values.size());
}

// `planes` are companded by now.
std::vector<float> context_constants(const Evidence& evidence, const FloatPlane& known,
                                     const Channels& planes) {
  std::vector<float> constants = {
      evidence.references->is_forward() ? 1.0F : 0.0F, mean_of(known.values),
      evidence.plane == 0 && known.values[0] > 0 ? 1.0F : 0.0F,
      static_cast<float>(evidence.passes - 1) / 3, mean_of(planes[kNoiseGroups * kBandCount])};
  for (const int band : {0, 1, 3, kBandCount - 1}) {
    const int count = evidence.bit_planes.empty() ? kUsualBitPlanes : evidence.bit_planes[band];
    constants.push_back(static_cast<float>(std::min(count, 8) - kUsualBitPlanes) / 3);
  }
  return constants;
}

// Each is held to the range that training covers.
std::vector<float> constants(const Evidence& evidence) {
  const auto log_within = [](float ratio, float least, float most) {
    return exact::log(std::clamp(ratio, least, most));
  };
  const References& references = *evidence.references;
  const float span = references.distance_before + references.distance_after;
  return {log_within(evidence.key_step / kTypicalKeyStep, 0.15F, 7),
          log_within(evidence.steps[0] / evidence.key_step, 0.5F, 6),
          log_within(span / 2, 1, 16) * 0.5F,
          2 * (references.distance_before - references.distance_after) / span,
          evidence.plane == 0 ? 0.0F : 1.0F,
          evidence.prediction->hypotheses.size() >= kMovedHypotheses ? 0.0F : 1.0F};
}

}  // namespace

NoiseFeatures noise_features(const Evidence& evidence, bool has_context) {
  if (evidence.domain != Domain::kTransform) {
    fail("the learned noise model needs the transform domain; choose another with --noise-model");
  }
  NoiseFeatures result;
  result.unit = evidence.key_step / kUnitsPerKeyStep;
  result.estimate = forward_dct(evidence.prediction->estimate);
  const Bands& estimate = result.estimate;
  const float gain = 1 / result.unit;

  Channels planes(kNoiseGroups * kBandCount + kMisfitPlanes + (has_context ? kLumaPlanes : 0),
                  estimate.width, estimate.height);
  add_hypotheses(evidence, estimate, gain, planes);
  add_texture(estimate, gain, planes);
  add_sizes(estimate.values.size(), planes);
  const Bins& bins = *evidence.known;
  const FloatPlane known = known_positions(bins, 0);
  const bool in_passes = has_context && has_bins(bins, 0) && !bins.decoded[0];
  std::vector<int> known_bands;
  for (int band = 0; band < kBandCount; ++band) {
    if (evidence.steps[band] > 0 && (in_passes ? has_bins(bins, band) : bins.decoded[band])) {
      known_bands.push_back(band);
      add_bins(evidence, estimate, band, gain, planes);
      if (in_passes) clear_unknown(known, band, planes);
    }
  }
  add_misfits(known_bands, in_passes ? &known : nullptr, planes);
  if (has_context && has_bins(bins, 0) && !has_bins(bins, 1)) spread_dc(bins, known, planes);
  if (has_context && evidence.luma != nullptr) add_luma_misfits(evidence, gain, planes);
  result.blended =
      Channels(kBlendedGroups * kBandCount, estimate.width, estimate.height, Uninitialised());
  std::copy_n(planes.values.begin(), result.blended.values.size(), result.blended.values.begin());
  compand(planes.values, planes.values);
  std::vector<float>& all = result.features.constants = constants(evidence);
  if (has_context)
    std::ranges::copy(context_constants(evidence, known, planes), std::back_inserter(all));
  result.features.planes = std::move(planes);
  return result;
}

}  // namespace wzvc
