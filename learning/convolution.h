#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "support/buffer_pool.h"

namespace wzvc {

/// An activation is a 16-bit number that stands for so many parts of 1.
inline constexpr int kActivationScale = 512;
/// A layer's output channels come in groups of this many.
inline constexpr int kChannelGroup = 4;

inline int32_t word_of(int low, int high) {
  return static_cast<int32_t>(static_cast<uint16_t>(low) | static_cast<uint32_t>(high) << 16);
}

/// The low half of a word for an even channel, and the high half for an odd one.
inline int half_of(int32_t word, int channel) {
  return static_cast<int16_t>(word >> (16 * (channel % 2)));
}

/// A convolution in fixed point. Two 16-bit numbers for neighbouring input channels share each
/// 32-bit word, the even channel in the low half, so that one instruction multiplies both.
struct Layer {
  /// `real_weights` run by kernel row, kernel column, input and output. They are rounded as finely
  /// as they can be while no input can make a sum overflow.
  Layer(int kernel_side, std::span<const float> real_biases, std::span<const float> real_weights);

  /// The outputs 0, `every`, 2 `every`, ... of `whole`, which must make whole groups.
  Layer(const Layer& whole, int every);

  int side;  // 1 or 3.
  int inputs;
  int outputs;
  int shift = 0;                      // The weights' fractional bits.
  std::vector<int32_t> biases;        // With the half that rounds the sum.
  std::vector<int32_t> weights;       // By group of outputs, pair of inputs, tap and output.
  std::vector<int32_t> tile_weights;  // For winograd.h: by term, and then as above.
};

/// A plane of words for each pair of channels. A plane is one long line with a zero after each row
/// and zeros at both ends, so a kernel's taps lie at fixed distances and need no bounds checks.
class Activations {
 public:
  /// Lines are padded to a multiple of this many words.
  static constexpr int kRun = 32;

  /// The points have no values until they are written.
  Activations(int columns, int rows, int channels);

  /// Rounds and saturates two channels, each given row by row without gaps.
  void write(int pair, const float* even, const float* odd);
  /// The `count` rows of a channel from row `first` on.
  void read(int channel, int first, int count, float* values) const;
  /// Adds the same values, each times its factor, to `sums`.
  void add_products(int channel, int first, int count, const float* factors, float* sums) const;

  const int32_t* line(int pair) const { return words_.data() + margin_ + (pair + 1) * stride; }
  int32_t* line(int pair) { return words_.data() + margin_ + (pair + 1) * stride; }
  /// A line with all bits set at the points of the grid, and none between them.
  const int32_t* inside() const { return line(-1); }

  int width;
  int height;
  ptrdiff_t pitch;   // From a row to the next.
  ptrdiff_t length;  // Of a line.
  ptrdiff_t stride;  // From a line to the next.

 private:
  ptrdiff_t margin_;
  Pooled<int32_t> words_;
};

/// What happens to a layer's sums on their way to the output, where they saturate.
enum class Finish { kStore, kRectify, kAdd };

void convolve(const Layer& layer, const Activations& input, Finish finish, Activations& output);

struct Convolution {
  const Layer* layer;
  const Activations* input;
  Finish finish;
  Activations* output;
};

/// Does them in order. Layers of 1x1 that follow each other go through a part of the grid together,
/// while it is in the cache.
void convolve_all(std::span<const Convolution> convolutions);

namespace plain {
void convolve(const Layer& layer, const Activations& input, Finish finish, Activations& output);
}  // namespace plain

}  // namespace wzvc
