#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace wzvc {

/// A network with one hidden layer and one output, small enough for an encoder. Its units
/// saturate, so the output is bounded whatever the input.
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

  /// Adds `slope` times the output's derivative by each parameter to that of `gradient`.
  void add_gradient(const Inputs& inputs, float slope, Perceptron& gradient) const {
    gradient.bias += slope;
    for (size_t u = 0; u < kUnits; ++u) {
      const float activation = units[u].activation(inputs);
      const float room = std::max(1 - activation * activation, 0.0F);
      const float inner = slope * units[u].output * room * std::sqrt(room);
      Unit& unit = gradient.units[u];
      unit.output += slope * activation;
      unit.bias += inner;
      for (size_t k = 0; k < kInputs; ++k) unit.weights[k] += inner * inputs[k];
    }
  }

  /// The output's bias comes first.
  std::vector<float*> parameters() {
    std::vector<float*> all = {&bias};
    for (Unit& unit : units) {
      all.insert(all.end(), {&unit.output, &unit.bias});
      for (float& weight : unit.weights) all.push_back(&weight);
    }
    return all;
  }
};

}  // namespace wzvc
