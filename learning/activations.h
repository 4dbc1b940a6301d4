#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "learning/features.h"
#include "support/buffer_pool.h"

namespace wzvc {

/// Activations are 16-bit fixed-point numbers in which this value stands for 1.
inline constexpr int kActivationScale = 512;

inline int32_t word_of(int low, int high) {
  return static_cast<int32_t>(static_cast<uint16_t>(low) | static_cast<uint32_t>(high) << 16);
}

/// The low half of a word for an even channel, and the high half for an odd one.
inline int half_of(int32_t word, int channel) {
  return static_cast<int16_t>(word >> (16 * (channel % 2)));
}

/// Rounds and saturates, as Activations::write() does.
int to_activation(float value);

/// A channel of activations, and a plane of factors for it.
struct Product {
  int channel;
  const float* factors;
};

/// A plane of words for each pair of channels. A plane is one long line with a zero after each row,
/// so a kernel's taps lie at fixed distances and need no bounds checks. Planes of floats, here and
/// below, run row by row without gaps.
class Activations {
 public:
  /// Lines are padded to a multiple of this many words.
  static constexpr int kRun = 32;

  /// The input of a 3x3 layer needs a border: a row above the grid and one below, at first zeros.
  enum Border { kBordered, kBare };

  /// The points have no values until they are written.
  Activations(int columns, int rows, int channels, Border border = kBordered);

  /// Compands, rounds and saturates two channels.
  void write(int pair, const float* even, const float* odd, Companding how = Companding::kNone);
  /// Copies `count` rows from a grid of equal width and channel count, possibly into the border.
  void copy_rows(const Activations& from, int first, int count, int to_row);
  void read(int channel, float* values) const;
  /// Writes the sum of the products, in order. A product with null factors has the factor 1.
  void sum_products(std::span<const Product> products, float* sums) const;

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
  int pairs_;
  ptrdiff_t margin_;
  Pooled<int32_t> words_;
};

}  // namespace wzvc
