#pragma once

#include <cmath>
#include <vector>

#include "support/random.h"

namespace wzvc {

struct FitSettings {
  int steps = 0;
  int batch = 0;
  float first_step_size = 0;  // It falls in a straight line to 0.
  float weight_decay = 0;     // On all parameters but the output's bias.
};

/// Fits a Perceptron from a random start by Adam (Kingma and Ba, 2015), for programs that must run
/// without PyTorch. `add_example(model, gradient)` adds the loss's gradient on one random example.
template <class Model, class AddExample>
Model fit_by_adam(const FitSettings& settings, Random& random, const AddExample& add_example) {
  Model model;
  Model gradient;
  const std::vector<float*> values = model.parameters();
  const std::vector<float*> slopes = gradient.parameters();
  for (float* value : values) *value = static_cast<float>(0.1 * random.normal());
  std::vector<float> means(values.size());
  std::vector<float> squares(values.size(), 1);
  for (int step = 0; step < settings.steps; ++step) {
    gradient = {};
    for (int k = 0; k < settings.batch; ++k) add_example(model, gradient);
    const float size = settings.first_step_size * (settings.steps - step) / settings.steps;
    for (size_t k = 0; k < values.size(); ++k) {
      const float decay = k == 0 ? 0 : settings.weight_decay * *values[k];
      const float slope = *slopes[k] / settings.batch + decay;
      means[k] += 0.1F * (slope - means[k]);
      squares[k] += 0.01F * (slope * slope - squares[k]);
      *values[k] -= size * means[k] / (std::sqrt(squares[k]) + 1e-8F);
    }
  }
  return model;
}

}  // namespace wzvc
