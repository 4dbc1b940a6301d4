#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "learning/convolution.h"
#include "transform/bands.h"

namespace wzvc {

/// Equally large planes, one for each channel.
using Channels = BandArray<float>;

/// What a network is shown. The constants follow the planes as channels of one value.
struct Features {
  Channels planes;
  std::vector<float> constants;
};

/// A residual convolutional network: a first layer, then pairs of layers that each add
/// second(relu(first(x))) to x, then a last layer. learning/trainer/network.py is its twin.
class Network {
 public:
  /// Reads the layers of a weights file; see WeightsHeader.
  explicit Network(std::string_view weights);

  Channels run(const Features& features) const;

 private:
  Activations run_strip(const Activations& input) const;

  std::vector<Layer> layers_;
  int reach_ = 0;  // How many rows away an input can affect an output.
};

/// Writes sign(x) log(1 + |x|), which keeps small values and tames large ones. Safe in place.
void compand(std::span<const float> values, std::span<float> companded);

}  // namespace wzvc
