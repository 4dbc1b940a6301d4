#include "reconstruction/learned_reconstruction.h"

#include <algorithm>

#include "reconstruction/bin_terms.h"
#include "sideinfo/dense/resample.h"
#include "sideinfo/learned/feature_kernels.h"
#include "sideinfo/learned/noise_features.h"
#include "support/exact_math.h"
#include "support/threads/parallel.h"
#include "transform/dct.h"
#include "transform/dct8.h"

namespace wzvc {
namespace {

using enum ReconstructionTerm;

constexpr int kTerms = static_cast<int>(kEnd);
/// The features of a coefficient are its terms, and then how far each hypothesis misses its bin.
constexpr int kFeatures = kTerms + 2;
/// The network sees each feature of each low band, and its mean magnitude in each zone.
constexpr int kZonePlanes = kFeatures * kBandCount;
constexpr int kSeenPlanes = kZonePlanes + kFeatures * kZoneCount;
/// Its outputs are a multiplier for each term and an offset for each low band, and then a
/// multiplier for each term and zone.
constexpr int kZoneOutputs = (kTerms + 1) * kBandCount;

constexpr float kTypicalStep = 25;
constexpr float kZoneGain = 2.0F / kZoneBands;

int zone_of(int band) {
  return (band - kBandCount) / kZoneBands;
}

/// The terms of the high bands bypass the network.
int plane_of(int feature, int band) {
  return band < kBandCount ? feature * kBandCount + band
                           : kSeenPlanes + feature * kHighBands + band - kBandCount;
}

int multiplier_of(int term, int band) {
  return band < kBandCount ? term * kBandCount + band
                           : kZoneOutputs + term * kZoneCount + zone_of(band);
}

class Reconstruction {
 public:
  explicit Reconstruction(const ReconstructionInput& input)
      : input_(input), width_(input.indices.width), height_(input.indices.height) {
    FloatPlane dc(width_, height_);
    add_to_dequantised(rows_of(0, 0, height_), 1, dc.values);
    smooth_dc_ = blur(dc);
  }

  FeatureSource features() const {
    return {width_,
            height_,
            std::vector<bool>(kSeenPlanes),
            constants(),
            Companding::kNone,
            [this](int top, Channels& planes) { write(top, planes); },
            kTerms * kHighBands};
  }

  void read(const OutputRows& rows, FloatPlane& picture) const {
    Bands bands(kBandCount8, width_, rows.outputs.height, Uninitialised());
    std::vector<Product> products;
    for (int band = 0; band < kBandCount8; ++band) {
      products.clear();
      if (band < kBandCount) products.push_back({multiplier_of(kTerms, band), nullptr});
      for (int term = 0; term < kTerms; ++term) {
        products.push_back({multiplier_of(term, band), rows.inputs[plane_of(term, band)].data()});
      }
      rows.outputs.sum_products(products, bands[band].data());
      add_to_dequantised(rows_of(band, rows.top, bands.height), 1, bands[band]);
    }
    std::ranges::copy(inverse_dct8(bands).values, picture.row(kBlockSide8 * rows.top));
  }

 private:
  QuantisedBand rows_of(int band, int top, int count) const {
    return {input_.zero_motion.rows(band, top, top + count),
            input_.indices.rows(band, top, top + count), input_.quantiser};
  }

  // Each constant is clamped to the range that training covers.
  std::vector<float> constants() const {
    const References& references = input_.references;
    const auto span = static_cast<float>(references.distance_before + references.distance_after);
    const auto flag = [](bool is_set) { return is_set ? 1.0F : 0.0F; };
    return {exact::log(std::clamp(input_.quantiser.step / kTypicalStep, 0.15F, 7.0F)),
            10 * std::min(input_.quantiser.rounding, 0.4F) - 2,
            exact::log(std::clamp(span / 2, 1.0F, 16.0F)) / 2,
            flag(input_.plane > 0),
            flag(references.is_p_frame()),
            2 * exact::log(std::clamp(input_.quantiser.step / input_.key_step, 0.5F, 8.0F)) - 2,
            2 * static_cast<float>(references.distance_before - references.distance_after) / span};
  }

  void write(int top, Channels& planes) const {
    const size_t size = planes.band_size();
    const auto sum_zones = [&](int feature, const float* first_high_band) {
      for (int zone = 0; zone < kZoneCount; ++zone) {
        sum_magnitudes(first_high_band + size * kZoneBands * zone, kZoneBands, size, kZoneGain,
                       planes[kZonePlanes + feature * kZoneCount + zone]);
      }
    };
    Bands moved(kBandCount8, width_, planes.height, Uninitialised());
    for (int k = 0; k < std::ssize(input_.hypotheses); ++k) {
      forward_dct8(*input_.hypotheses[k], top, moved);
      for (int band = 0; band < kBandCount8; ++band) {
        clamp_to_bins(rows_of(band, top, planes.height), moved[band], planes[plane_of(k, band)],
                      band < kBandCount ? planes[plane_of(kTerms + k, band)] : moved[band]);
      }
      sum_zones(kTerms + k, moved[kBandCount].data());
    }
    for (int band = 0; band < kBandCount8; ++band) {
      const QuantisedBand rows = rows_of(band, top, planes.height);
      clamp_to_bins(rows, std::span(smooth_dc_.row(top), band == 0 ? size : 0),
                    planes[plane_of(static_cast<int>(kSmooth), band)], {});
      signs_of(rows.indices, planes[plane_of(static_cast<int>(kSign), band)]);
    }
    for (int term = 0; term < kTerms; ++term) {
      sum_zones(term, planes[plane_of(term, kBandCount)].data());
    }
  }

  const ReconstructionInput& input_;
  int width_;
  int height_;
  FloatPlane smooth_dc_;
};

}  // namespace

FloatPlane reconstruct_roughly(const FloatPlane& side_info, const Bands& zero_motion,
                               const Indices& indices, const Quantiser& quantiser, float trust) {
  Bands bands = forward_dct8(side_info);
  parallel_for(bands.count, [&](int band) {
    const QuantisedBand quantised = {zero_motion[band], indices[band], quantiser};
    clamp_to_bins(quantised, bands[band], bands[band], {});
    add_to_dequantised(quantised, trust, bands[band]);
  });
  return inverse_dct8(bands);
}

FloatPlane reconstruct_by_network(const ReconstructionInput& input, const StoredNetwork& weights,
                                  const ReconstructionWatch& watch) {
  const Reconstruction reconstruction(input);
  const FeatureSource features = reconstruction.features();
  if (watch) watch(features.whole());
  FloatPlane picture(kBlockSide8 * features.width, kBlockSide8 * features.height, Uninitialised());
  weights.network().run(features,
                        [&](const OutputRows& rows) { reconstruction.read(rows, picture); });
  return picture;
}

}  // namespace wzvc
