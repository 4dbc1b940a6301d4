#pragma once

#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "learning/convolution.h"
#include "learning/features.h"

namespace wzvc {

/// A strip of a network's outputs, and the inputs that they were made from.
struct OutputRows {
  int top;
  const Activations& outputs;
  const Channels& inputs;  // Before companding.
};

/// A residual convolutional network: a first layer, then pairs of layers that each add
/// second(relu(first(x))) to x, then a last layer. Only the first of a pair may be 3x3.
/// training/trainer/network.py must compute the same function.
class Network {
 public:
  /// Reads the layers of a weights file; see WeightsHeader.
  explicit Network(std::string_view weights);

  /// Hands the outputs to `take` strip by strip, in any order and from several threads at once.
  void run(const FeatureSource& features, const std::function<void(const OutputRows&)>& take,
           std::optional<OutputSubset> subset = std::nullopt) const;

  /// How many rows a strip has: few enough for all its channels to stay in a core's own cache.
  static int strip_rows(int width);

 private:
  std::vector<Layer> layers_;
};

}  // namespace wzvc
