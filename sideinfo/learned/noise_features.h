#pragma once

#include <memory>

#include "learning/features.h"
#include "sideinfo/correlation/noise_model.h"
#include "transform/dct.h"
#include "transform/dct8.h"

namespace wzvc {

/// The noise model's input planes come in groups, each with one channel for each band, or for each
/// low band of the 8x8 transform. First come the *candidates* (the hypotheses, the unmoved
/// references, and the pictures from another view) less the estimate. These groups follow.
enum class NoiseGroup {
  kZeroMotion,    // From the estimate to the middle of the dead zone, if that is predicted.
  kTexture,       // The estimate itself; for DC, its difference from the blocks around.
  kBinDistance,   // From the estimate to the nearest point of a known bin. With context, where
                  // no bin is known: the distance interpolated from the DC band.
  kBinMiddle,     // From the estimate to the middle of a known bin.
  kBinWidth,      // A quarter of the bin's width; 0 for a band that is not known.
  kDisagreement,  // The size of the differences among the hypotheses.
  kTextureSize,
  kEnd,
};

/// With the 8x8 transform, these have a channel for each zone. The first three are the magnitudes
/// of the BandTerms.
enum class ZoneFeature { kZeroMotion, kTexture, kDisagreement, kBinDistance, kKnown, kEnd };

/// Each high band has a plane for each candidate, and then these, as in NoiseGroup. They do not
/// enter the network, but its outputs multiply them.
enum class BandTerm { kZeroMotion, kTexture, kDisagreement, kEnd };

inline constexpr int kHighBands = kBandCount8 - kBandCount;

/// What the features are measured from, and which channel has which.
struct NoiseInput {
  int hypotheses = 0;
  int candidates = 0;
  int misfits = 0;  // The number of channels between the groups and the zones.
  Bands estimate;
  float unit = 0;  // A fixed share of the key frames' step.
  bool has_view = false;

  int channel(NoiseGroup group, int band = 0) const {
    return (candidates + static_cast<int>(group)) * kBandCount + band;
  }

  bool has_zones() const { return estimate.count == kBandCount8; }
  int channel(ZoneFeature feature, int zone = 0) const {
    return channel(NoiseGroup::kEnd) + misfits + static_cast<int>(feature) * kZoneCount + zone;
  }
  int candidate_channel(int candidate, int band) const {
    if (band < kBandCount) return candidate * kBandCount + band;
    return channel(ZoneFeature::kEnd) + candidate * kHighBands + band - kBandCount;
  }
  int channel(BandTerm term, int band = kBandCount) const {
    return candidate_channel(candidates + static_cast<int>(term), band);
  }

  /// The mean is the estimate plus a learned multiple of each of this many leading groups.
  int blended_groups() const { return candidates + static_cast<int>(NoiseGroup::kBinMiddle); }
  /// The network's outputs before those of the zones.
  int low_outputs() const { return (blended_groups() + 5) * kBandCount; }
};

/// Computes the learned noise model's features from a ModelInput, in the decoder and in training
/// alike. They are in multiples of NoiseInput::unit. After the groups: how far the estimate misses
/// the known bins, and how much further each candidate does, each averaged over the nearest blocks
/// and over a wide area. With context, for chroma: how far the same pictures miss the decoded luma.
class FeatureMaker {
 public:
  /// Both arguments must outlive the maker.
  FeatureMaker(const ModelInput& model_input, const LearnedNoise& learned);
  ~FeatureMaker();

  const NoiseInput& input() const;

  /// It must not outlive the maker.
  FeatureSource source() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

struct NoiseFeatures : NoiseInput {
  Features features;
};

/// The features of the whole plane.
NoiseFeatures noise_features(const ModelInput& model_input, const LearnedNoise& learned);

}  // namespace wzvc
