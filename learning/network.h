#pragma once

#include <functional>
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
  bool companded = false;  // Whether the planes go through compand() on their way in.
};

/// Some rows of a network's outputs. Spans cover whole planes, of which only these rows count.
class OutputRows {
 public:
  OutputRows(const Activations& strip, int strip_top, int first, int count)
      : strip_(&strip), in_strip_(first - strip_top), count_(count), start_(first * strip.width) {}

  /// Where the rows lie in a plane.
  size_t begin() const { return start_; }
  size_t end() const { return start_ + static_cast<size_t>(count_) * strip_->width; }

  void read(int channel, std::span<float> values) const {
    strip_->read(channel, in_strip_, count_, &values[start_]);
  }
  /// Adds each value of the channel, times its factor, to `sums`.
  void add_products(int channel, std::span<const float> factors, std::span<float> sums) const {
    strip_->add_products(channel, in_strip_, count_, &factors[start_], &sums[start_]);
  }

 private:
  const Activations* strip_;
  int in_strip_;
  int count_;
  size_t start_;
};

/// A residual convolutional network: a first layer, then pairs of layers that each add
/// second(relu(first(x))) to x, then a last layer. learning/trainer/network.py is its twin.
class Network {
 public:
  /// Reads the layers of a weights file; see WeightsHeader.
  explicit Network(std::string_view weights);

  /// Hands the outputs to `take` strip by strip, so that they need never be held whole.
  void run(const Features& features, const std::function<void(const OutputRows&)>& take) const;

 private:
  Activations run_strip(const Activations& input) const;

  std::vector<Layer> layers_;
  int reach_ = 0;  // How many rows away an input can affect an output.
};

/// Writes sign(x) log(1 + |x|), which keeps small values and tames large ones. Safe in place.
void compand(std::span<const float> values, std::span<float> companded);

}  // namespace wzvc
