#pragma once

#include "sideinfo/correlation/noise_model.h"

namespace wzvc {

/// For external side information. A learned model was trained only on the built-in side
/// information, so it overestimates the noise of a much better one. This mixes its distribution
/// with a narrow Laplacian around the side information, with the weight that best fits the bins
/// decoded so far.
std::unique_ptr<NoiseModel> allow_for_better_side_info(std::unique_ptr<NoiseModel> model);

}  // namespace wzvc
