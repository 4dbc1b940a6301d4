#pragma once

#include "sideinfo/correlation/noise_model.h"

namespace wzvc {

/// For side information from outside. A learned model has only ever seen the built-in guess, so it
/// cannot believe that another is much better. This mixes its beliefs with a narrow Laplacian
/// around the guess, by as much as the bins decoded so far bear that out.
std::unique_ptr<NoiseModel> open_to_better_guesses(std::unique_ptr<NoiseModel> model);

}  // namespace wzvc
