#pragma once

#include <hwy/aligned_allocator.h>

#include <cstddef>

namespace wzvc {

/// A layer's output channels come in groups of this many.
inline constexpr int kChannelGroup = 16;

/// Zeros on a cache line's boundary.
hwy::AlignedFreeUniquePtr<float[]> aligned_zeros(size_t count);

struct Layer {
  int side = 1;  // Of the kernel: 1 or 3.
  int inputs = 0;
  int outputs = 0;
  /// `outputs` biases, then weights by kernel row, kernel column, input and output.
  hwy::AlignedFreeUniquePtr<float[]> parameters;

  size_t parameter_count() const { return (side * side * inputs + size_t{1}) * outputs; }
};

/// A grid with all the channels of a point side by side, inside a border of zeros.
class Activations {
 public:
  Activations(int columns, int rows, int depth);

  const float* at(int x, int y) const { return values_.get() + index(x, y); }
  float* at(int x, int y) { return values_.get() + index(x, y); }

  int width;
  int height;
  int channels;

 private:
  size_t index(int x, int y) const { return ((y + 1) * (width + size_t{2}) + x + 1) * channels; }

  hwy::AlignedFreeUniquePtr<float[]> values_;
};

/// What happens to a layer's sums on their way to the output.
enum class Finish { kStore, kRectify, kAdd };

/// Each sum starts from the bias and takes its products in the order of the weights, so the
/// result is the same on every target.
void convolve(const Layer& layer, const Activations& input, Finish finish, Activations& output);

namespace plain {
void convolve(const Layer& layer, const Activations& input, Finish finish, Activations& output);
}  // namespace plain

}  // namespace wzvc
