#pragma once

#include "learning/network.h"
#include "sideinfo/correlation/noise_model.h"

namespace wzvc {

/// The noise model's input planes come in these groups, each with one channel for each band.
enum NoiseGroup {
  kHypothesisGroups = 8,  // Six hypotheses and the two references unmoved, less the estimate.
  kOffsetGroup = 8,       // From the estimate to the middle of the dead zone, if that is predicted.
  kTextureGroup,          // The estimate itself; for DC, its difference from the blocks around.
  kBinDistanceGroup,      // From the estimate to the nearest point of a known bin. With context,
                          // where there is none: what that of the DC band suggests.
  kBinMiddleGroup,        // From the estimate to the middle of a known bin.
  kBinWidthGroup,         // A quarter of it; 0 for a band that is not known.
  kDisagreementGroup,     // The size of the differences among the hypotheses.
  kTextureSizeGroup,
  kNoiseGroups,
  /// The mean is the estimate plus a learned multiple of each of the first so many groups.
  kBlendedGroups = kBinMiddleGroup,
};

/// After the groups: how far the estimate misses the known bins, and how much further each
/// hypothesis does, each averaged over the nearest blocks and over a wide area.
inline constexpr int kMisfitPlanes = 2 * (1 + kHypothesisGroups);

/// With context, for chroma: how far the same pictures miss the decoded luma.
inline constexpr int kLumaPlanes = 1 + kHypothesisGroups;

struct NoiseFeatures {
  Features features;  // In units, companded.
  Channels blended;   // The first kBlendedGroups groups in units, not companded.
  Bands estimate;
  float unit = 0;  // A fixed share of the key frames' step.
};

/// What the learned noise model sees of the evidence, in the decoder and in training alike.
NoiseFeatures noise_features(const Evidence& evidence, bool has_context);

}  // namespace wzvc
