#include "sideinfo/learned/noise_features.h"

#include <cmath>

#include "sideinfo/dense/resample.h"
#include "support/error.h"
#include "support/exact_math.h"
#include "transform/dct.h"

namespace wzvc {
namespace {

constexpr float kUnitsPerKeyStep = 4;
constexpr float kTypicalKeyStep = 25;
constexpr float kMisfitGain = 2;
constexpr int kMovedHypotheses = kHypothesisGroups - 2;

float* group(Channels& planes, int index) {
  return planes[index * kBandCount].data();
}

void add_hypotheses(const Evidence& evidence, const Bands& estimate, float gain, Channels& planes) {
  const auto add = [&](int index, const Bands& guess) {
    float* out = group(planes, index);
    for (size_t i = 0; i < guess.values.size(); ++i) {
      out[i] = (guess.values[i] - estimate.values[i]) * gain;
    }
  };
  // A predictor with fewer hypotheses has its first pair repeated.
  const std::vector<FloatPlane>& hypotheses = evidence.prediction->hypotheses;
  for (int k = 0; k < kMovedHypotheses; ++k) {
    add(k, forward_dct(hypotheses[hypotheses.size() >= kMovedHypotheses ? k : k % 2]));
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

// This tells which hypothesis to trust, as after a cut or beside an occlusion. A small network is
// slow to learn such sums of products for itself.
void add_misfits(const std::vector<int>& known_bands, Channels& planes) {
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
    if (k < 0) own = misfit;
    misfit = mix(misfit, kMisfitGain, own, k < 0 ? 0 : -kMisfitGain);
    const FloatPlane half = halve(misfit);
    const FloatPlane wide = enlarge(blur(halve(half)), half.width, half.height);
    std::ranges::copy(blur(misfit).values, planes[next++].begin());
    std::ranges::copy(enlarge(wide, planes.width, planes.height).values, planes[next++].begin());
  }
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

NoiseFeatures noise_features(const Evidence& evidence) {
  if (evidence.domain != Domain::kTransform) {
    fail("the learned noise model needs the transform domain; choose another with --noise-model");
  }
  NoiseFeatures result;
  result.unit = evidence.key_step / kUnitsPerKeyStep;
  result.estimate = forward_dct(evidence.prediction->estimate);
  const Bands& estimate = result.estimate;
  const float gain = 1 / result.unit;

  Channels planes(kNoiseGroups * kBandCount + kMisfitPlanes, estimate.width, estimate.height);
  add_hypotheses(evidence, estimate, gain, planes);
  add_texture(estimate, gain, planes);
  add_sizes(estimate.values.size(), planes);
  std::vector<int> known_bands;
  for (int band = 0; band < kBandCount; ++band) {
    if (evidence.known->decoded[band] && evidence.steps[band] > 0) known_bands.push_back(band);
  }
  for (const int band : known_bands) add_bins(evidence, estimate, band, gain, planes);
  add_misfits(known_bands, planes);
  result.blended =
      Channels(kBlendedGroups * kBandCount, estimate.width, estimate.height, Uninitialised());
  std::copy_n(planes.values.begin(), result.blended.values.size(), result.blended.values.begin());
  compand(planes.values, planes.values);
  result.features = {std::move(planes), constants(evidence)};
  return result;
}

}  // namespace wzvc
