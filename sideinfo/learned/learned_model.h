#pragma once

#include "sideinfo/correlation/noise_model.h"
#include "sideinfo/learned/logistic_mixture.h"
#include "sideinfo/learned/noise_features.h"

namespace wzvc {

/// A network on the grid of blocks that gives a mixture of logistics for each coefficient.
std::unique_ptr<NoiseModel> make_learned_model(const LearnedNoise& learned);

/// The distributions that the network's `outputs` stand for. They come in groups with a channel
/// for each band: the kBlendedGroups multipliers, two shifts of the mean, two logarithms of a
/// scale, and the log-odds of the first component.
LogisticMixture to_mixture(const NoiseFeatures& input, const Channels& outputs);

}  // namespace wzvc
