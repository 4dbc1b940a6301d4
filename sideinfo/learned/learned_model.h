#pragma once

#include "sideinfo/correlation/noise_model.h"

namespace wzvc {

/// A network on the grid of blocks that gives a mixture of logistics for each coefficient.
std::unique_ptr<NoiseModel> make_learned_model(const LearnedNoise& learned);

}  // namespace wzvc
