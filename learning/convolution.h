#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "learning/activations.h"

namespace wzvc {

/// A layer's output channels come in groups of this many.
inline constexpr int kChannelGroup = 4;

/// The outputs 0, `every`, 2 `every`, ... of a layer, which become its channels 0, 1, 2, ...
struct OutputSubset {
  int count;  // The last is repeated, up to a multiple of kChannelGroup.
  int every;
};

/// A convolution in fixed point. Two 16-bit numbers for neighbouring input channels share each
/// 32-bit word, the even channel in the low half, so that one instruction multiplies both.
struct Layer {
  /// `real_weights` run by kernel row, kernel column, input and output. They are rounded as finely
  /// as they can be while no input can make a sum overflow.
  Layer(int kernel_side, std::span<const float> real_biases, std::span<const float> real_weights);

  Layer(const Layer& whole, OutputSubset subset);

  /// The same sums as those of the 1x1 layer `whole`, from the inputs `kept` alone. Its last inputs
  /// are the `constants`, and all others are 0.
  Layer(const Layer& whole, std::span<const int> kept, std::span<const float> constants);

  int side;  // 1 or 3.
  int inputs;
  int outputs;
  int shift = 0;                      // The weights' fractional bits.
  std::vector<int32_t> biases;        // With the half that rounds the sum.
  std::vector<int32_t> weights;       // By group of outputs, pair of inputs, tap and output.
  std::vector<int32_t> tile_weights;  // For winograd.h: by term, and then as above.
};

/// What happens to a layer's sums on their way to the output, where they saturate.
enum class Finish { kStore, kRectify, kAdd };

void convolve(const Layer& layer, const Activations& input, Finish finish, Activations& output);

namespace plain {
void convolve(const Layer& layer, const Activations& input, Finish finish, Activations& output);
}  // namespace plain

}  // namespace wzvc
