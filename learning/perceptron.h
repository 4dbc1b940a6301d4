#pragma once

#include <array>
#include <cmath>

namespace wzvc {

/// A network with one hidden layer and one output, small enough for an encoder. Its units saturate,
/// so the output is bounded whatever the input. training/small_models/fit.py must compute the same
/// function.
template <size_t kInputs, size_t kUnits>
struct Perceptron {
  using Inputs = std::array<float, kInputs>;

  struct Unit {
    float output = 0;
    float bias = 0;
    Inputs weights = {};

    /// Between -1 and 1.
    float activation(const Inputs& inputs) const {
      float sum = bias;
      for (size_t k = 0; k < kInputs; ++k) sum += weights[k] * inputs[k];
      return sum / std::sqrt(1 + sum * sum);
    }
  };

  float bias = 0;
  std::array<Unit, kUnits> units = {};

  float operator()(const Inputs& inputs) const {
    float sum = bias;
    for (const Unit& unit : units) sum += unit.output * unit.activation(inputs);
    return sum;
  }
};

}  // namespace wzvc
