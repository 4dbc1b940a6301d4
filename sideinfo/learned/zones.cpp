#include "sideinfo/learned/zones.h"

#include <algorithm>

#include "sideinfo/learned/feature_kernels.h"

namespace wzvc {
namespace {

/// The magnitudes that the logarithm of a scale is a linear function of.
constexpr std::array kScaleTerms = {BandTerm::kZeroMotion, BandTerm::kTexture,
                                    BandTerm::kDisagreement};

/// A zone's outputs, after a multiplier for each candidate.
enum ZoneOutput : uint8_t {
  kZeroMotionMultiplier,
  kTextureMultiplier,
  kSecondShift,  // A further multiplier of the zero-motion term, for the second component.
  kLogOdds,
  kLogScales,  // For each component: a constant, and a multiplier for each of kScaleTerms.
  kZoneOutputs = kLogScales + 2 * (1 + kScaleTerms.size()),
};

int first_band(int zone) {
  return kBandCount + zone * kZoneBands;
}

}  // namespace

void write_zones(const ModelInput& model_input, const NoiseInput& input, int top,
                 Channels& planes) {
  const auto rows = [&](const Bands& whole, int band) {
    return whole.rows(band, top, top + planes.height);
  };
  const float gain = 1 / input.unit;
  const size_t size = planes.band_size();
  const Bins& bins = *model_input.known;
  Channels scratch(kZoneBands + 2, planes.width, planes.height, Uninitialised());
  for (int zone = 0; zone < kZoneCount; ++zone) {
    int known = 0;
    for (int band = first_band(zone); band < first_band(zone + 1); ++band) {
      const auto term = [&](BandTerm which) { return planes[input.channel(which, band)]; };
      const std::span<const float> estimate = rows(input.estimate, band);
      scale_difference(rows(*model_input.zero_motion, band), estimate, gain,
                       term(BandTerm::kZeroMotion));
      describe_texture(estimate, gain, term(BandTerm::kTexture), scratch[kZoneBands]);
      sum_magnitudes(planes[input.candidate_channel(0, band)].data(), input.hypotheses,
                     kHighBands * size, 0.5F, term(BandTerm::kDisagreement));
      if (!bins.decoded[band]) continue;
      describe_bins(estimate, rows(bins.low, band), rows(bins.high, band), 0, gain,
                    {scratch[known++], scratch[kZoneBands], scratch[kZoneBands + 1]});
    }
    const auto feature = [&](ZoneFeature which) { return planes[input.channel(which, zone)]; };
    for (size_t k = 0; k < kScaleTerms.size(); ++k) {
      sum_magnitudes(planes[input.channel(kScaleTerms[k], first_band(zone))].data(), kZoneBands,
                     size, 2.0F / kZoneBands, feature(static_cast<ZoneFeature>(k)));
    }
    sum_magnitudes(scratch[0].data(), known, size, 1, feature(ZoneFeature::kBinDistance));
    std::ranges::fill(feature(ZoneFeature::kKnown), static_cast<float>(known) / kZoneBands);
  }
}

void read_zones(const OutputRows& rows, const NoiseInput& input, LogisticMixture& mixture) {
  const Activations& outputs = rows.outputs;
  Channels values(6, outputs.width, outputs.height);
  const std::span<float> blend = values[0];
  const std::array shifts = {values[1], values[2]};
  const std::array log_scales = {values[3], values[4]};
  const std::span<float> log_odds = values[5];
  Channels sizes(kScaleTerms.size(), outputs.width, outputs.height, Uninitialised());
  std::vector<Product> products;
  for (int band = kBandCount; band < kBandCount8; ++band) {
    const int zone = (band - kBandCount) / kZoneBands;
    const int first = input.low_outputs() + zone * (input.candidates + kZoneOutputs);
    const int own = first + input.candidates;
    const auto term = [&](BandTerm which) { return rows.inputs[input.channel(which, band)]; };
    if (band == first_band(zone)) outputs.read(own + kLogOdds, log_odds.data());

    products = {{own + kZeroMotionMultiplier, term(BandTerm::kZeroMotion).data()},
                {own + kTextureMultiplier, term(BandTerm::kTexture).data()}};
    for (int k = 0; k < input.candidates; ++k) {
      products.push_back({first + k, rows.inputs[input.candidate_channel(k, band)].data()});
    }
    outputs.sum_products(products, blend.data());
    products = {{own + kSecondShift, term(BandTerm::kZeroMotion).data()}};
    outputs.sum_products(products, shifts[1].data());

    for (int k = 0; k < sizes.count; ++k)
      sum_magnitudes(term(kScaleTerms[k]).data(), 1, 0, 1, sizes[k]);
    compand(sizes.values, sizes.values, Companding::kQuick);
    for (int component = 0; component < 2; ++component) {
      const int constant = own + kLogScales + component * (1 + sizes.count);
      products = {{constant, nullptr}};
      for (int k = 0; k < sizes.count; ++k) products.push_back({constant + 1 + k, sizes[k].data()});
      outputs.sum_products(products, log_scales[component].data());
    }
    mixture.set(band, static_cast<size_t>(rows.top) * outputs.width,
                {.estimate = input.estimate.rows(band, rows.top, rows.top + outputs.height),
                 .blend = blend,
                 .shifts = {shifts[0], shifts[1]},
                 .log_scales = {log_scales[0], log_scales[1]},
                 .log_odds = log_odds,
                 .unit = input.unit});
  }
}

}  // namespace wzvc
