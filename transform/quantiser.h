#pragma once

#include <cstdint>
#include <span>

#include "transform/bands.h"

namespace wzvc {

using Indices = BandArray<int16_t>;

/// A scalar quantiser for one band. A value v, less its zero-motion prediction, gets the *index*
/// sign(v) * floor(|v| / step + rounding). What is sent is the *level*, index + bias, which lies in
/// 0 .. 2^bits - 1.
struct Quantiser {
  float step = 0;  // 0 if the band is not sent.
  float rounding = 0;
  int bits = 0;
  int bias = 0;
  /// Moves every edge. Integer samples have their edges half-way between them.
  float shift = 0;
  /// No value lies outside these.
  float lowest = -kUnbounded;
  float highest = kUnbounded;

  /// 2^bits equal bins over 0 .. range.
  static Quantiser uniform(int bits, float range, float shift);
  /// DISCOVER's AC quantiser: 2^bits - 1 bins over -range .. range, the middle one twice as wide.
  static Quantiser symmetric(int bits, int range);
  /// A fixed step, with levels enough for `bits`-bit signed indices.
  static Quantiser dead_zone(float step, float rounding, int bits);
};

/// The fewest bits that hold every signed index from `lowest` to `highest`; 0 if both are 0.
int signed_bits(int lowest, int highest);

/// The number of bit planes of a band in DISCOVER's matrix `quality` (1 to 8); 0 if not sent.
int matrix_bits(int quality, int band);

/// The step of the H.264 quantiser on an orthonormal transform.
float h264_step(int qp, bool chroma);

/// Quantises `values` less `zero_motion` (which may be empty). Uses only the step and the rounding.
void quantise(const Quantiser& quantiser, std::span<const float> values,
              std::span<const float> zero_motion, std::span<int16_t> indices);

/// The largest magnitude of `values` less `zero_motion` (which may be empty).
float largest_magnitude(std::span<const float> values, std::span<const float> zero_motion);

/// Adds index * step to each value.
void add_dequantised(float step, std::span<const int16_t> indices, std::span<float> values);

/// The lower edge of the bin of each level + `add`, which is the upper edge of the one below.
/// Levels outside the quantiser's have empty bins.
void lower_edges(const Quantiser& quantiser, std::span<const int32_t> levels, int add,
                 std::span<const float> zero_motion, std::span<float> edges);

/// How the zero-motion prediction is made from two references.
struct Blend {
  float weight = 0;  // The share of the second.
  /// An AC coefficient's prediction is 0 where the blend is smaller than this times the difference
  /// of the references. There something has moved, and subtracting the blend would only add noise.
  float agreement = 0;
};

/// first * (1 - weight) + second * weight, where they agree.
Bands blend(const Bands& first, const Bands& second, const Blend& how);

namespace plain {
int quantise(const Quantiser& quantiser, float value);
float lower_edge(const Quantiser& quantiser, int level);
}  // namespace plain

}  // namespace wzvc
