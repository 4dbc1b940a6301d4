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

/// How values are tamed on their way into a network; see compand().
enum class Companding : uint8_t {
  kNone,
  kExact,
  kQuick,  // In a third of the time, to within 0.001.
};

/// What a network is shown. The constants follow the planes as channels of one value.
struct Features {
  Channels planes;
  std::vector<float> constants;
  Companding companding = Companding::kNone;  // Of the planes.
};

/// Some rows of a network's outputs. Spans cover whole planes, of which only these rows count.
class OutputRows {
 public:
  OutputRows(const Channels& inputs, const Activations& strip, int strip_top, int first, int count)
      : inputs_(&inputs),
        strip_(&strip),
        in_strip_(first - strip_top),
        count_(count),
        start_(first * strip.width) {}

  /// Where the rows lie in a plane.
  size_t begin() const { return start_; }
  size_t end() const { return start_ + static_cast<size_t>(count_) * strip_->width; }

  void read(int channel, std::span<float> values) const {
    strip_->read(channel, in_strip_, count_, &values[start_]);
  }
  /// Adds each value of the channel, times that of an input plane before companding, to `sums`.
  void add_products(int channel, int input, std::span<float> sums) const {
    const float* factors = &(*inputs_)[input][static_cast<size_t>(in_strip_) * strip_->width];
    strip_->add_products(channel, in_strip_, count_, factors, &sums[start_]);
  }

 private:
  const Channels* inputs_;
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

  /// Hands the outputs to `take` strip by strip, so that they need never be held whole. With
  /// `every` above 1 it computes only the outputs 0, `every`, 2 `every`, ..., as channels 0, 1, 2.
  void run(const Features& features, const std::function<void(const OutputRows&)>& take,
           int every = 1) const;

  /// The same, for features that need never be held whole either. `strip(top, bottom)` gives those
  /// of some rows of a grid, and they stay valid until its next call.
  void run(int width, int height, const std::function<const Features&(int, int)>& strip,
           const std::function<void(const OutputRows&)>& take, int every = 1) const;

  /// How many rows of outputs a strip has.
  static int strip_rows(int width);

 private:
  Activations run_strip(const Activations& input, const Layer& last) const;

  std::vector<Layer> layers_;
  int reach_ = 0;  // How many rows away an input can affect an output.
};

/// Writes sign(x) log(1 + |x|), which keeps small values and tames large ones. Safe in place.
void compand(std::span<const float> values, std::span<float> companded,
             Companding how = Companding::kExact);

}  // namespace wzvc
