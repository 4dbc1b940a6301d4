#pragma once

#include <span>

/// The loops of the noise model's features. All spans of a call are equally long.
namespace wzvc {

/// out = (a - b) gain.
void scale_difference(std::span<const float> a, std::span<const float> b, float gain,
                      std::span<float> out);

/// The sum of |values| weight over `terms` runs of values, which start `stride` apart.
void sum_magnitudes(const float* values, int terms, size_t stride, float weight,
                    std::span<float> sums);

/// scaled = values gain, and sizes = |scaled|.
void describe_texture(std::span<const float> values, float gain, std::span<float> scaled,
                      std::span<float> sizes);

struct BinFeatures {
  std::span<float> distance;  // From the candidate to the nearest point of the bin.
  std::span<float> middle;    // From the candidate to the bin's middle.
  std::span<float> width;     // A quarter of the bin's width.
};

/// Each feature is scaled by `gain`. Only the part of a bin within `range` of its nearest point
/// counts.
void describe_bins(std::span<const float> candidate, std::span<const float> low,
                   std::span<const float> high, float range, float gain, const BinFeatures& out);

/// Adds how far each candidate lies outside the bin that has this `middle` and `width`.
void add_misses(std::span<const float> candidate, std::span<const float> middle,
                std::span<const float> width, std::span<float> sums);

}  // namespace wzvc
