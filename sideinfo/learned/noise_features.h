#pragma once

#include <memory>

#include "learning/features.h"
#include "sideinfo/correlation/noise_model.h"
#include "transform/dct.h"

namespace wzvc {

/// The noise model's input planes come in groups, each with one channel for each band. First come
/// the *guesses* less the estimate: the hypotheses, and the unmoved references. These follow them.
enum class NoiseGroup {
  kOffset,        // From the estimate to the middle of the dead zone, if that is predicted.
  kTexture,       // The estimate itself; for DC, its difference from the blocks around.
  kBinDistance,   // From the estimate to the nearest point of a known bin. With context, where
                  // there is none: what that of the DC band suggests.
  kBinMiddle,     // From the estimate to the middle of a known bin.
  kBinWidth,      // A quarter of it; 0 for a band that is not known.
  kDisagreement,  // The size of the differences among the hypotheses.
  kTextureSize,
  kEnd,
};

/// What the features are measured from.
struct NoiseInput {
  int guesses = 0;
  Bands estimate;
  float unit = 0;  // A fixed share of the key frames' step.

  int channel(NoiseGroup group, int band = 0) const {
    return (guesses + static_cast<int>(group)) * kBandCount + band;
  }

  /// The mean is the estimate plus a learned multiple of each of the first so many groups.
  int blended_groups() const { return guesses + static_cast<int>(NoiseGroup::kBinMiddle); }
};

/// Makes what the learned noise model sees of the evidence, in the decoder and in training alike.
/// The features are in units. After the groups: how far the estimate misses the known bins, and how
/// much further each guess does, each averaged over the nearest blocks and over a wide area. With
/// context, for chroma: how far the same pictures miss the decoded luma.
class FeatureMaker {
 public:
  /// Both must outlive it.
  FeatureMaker(const Evidence& evidence, const LearnedNoise& learned);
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
NoiseFeatures noise_features(const Evidence& evidence, const LearnedNoise& learned);

}  // namespace wzvc
