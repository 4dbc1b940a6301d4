#pragma once

#include <array>

#include "evaluation/experiments/experiment.h"

/// The commands of wzlab that fit the small models. Each gathers samples, runs the trainer on them,
/// and writes a `.weights` file.
namespace wzvc {

void run_fit_needs(const Lab& lab);
void run_fit_initial(const Lab& lab);
void run_fit_indices(const Lab& lab);
void run_fit_rates(const Lab& lab);

inline constexpr std::array<Experiment, 4> kFitCommands = {{
    {"fit-needs", "Fit the decoder's estimate of a code block's syndrome rate.", run_fit_needs},
    {"fit-initial", "Fit the encoder's estimate of the bits to send before any request.",
     run_fit_initial},
    {"fit-indices", "Fit the probabilities of the entropy coder.", run_fit_indices},
    {"fit-rates", "Fit the encoder's estimate of the syndrome rate without feedback.",
     run_fit_rates},
}};

}  // namespace wzvc
