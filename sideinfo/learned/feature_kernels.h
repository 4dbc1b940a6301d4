#pragma once

#include <span>

/// The loops of the noise model's features. All spans of a call are equally long.
namespace wzvc {

/// out = (a - b) gain.
void scale_difference(std::span<const float> a, std::span<const float> b, float gain,
                      std::span<float> out);

/// sums += |values| weight.
void add_magnitudes(std::span<const float> values, float weight, std::span<float> sums);

struct BinFeatures {
  std::span<float> distance;  // From the guess to the nearest point of the bin.
  std::span<float> middle;    // From the guess to its middle.
  std::span<float> width;     // A quarter of it.
};

/// Each times `gain`. Only the part of a bin within `reach` of its nearest point counts.
void describe_bins(std::span<const float> guess, std::span<const float> low,
                   std::span<const float> high, float reach, float gain, const BinFeatures& out);

/// Adds how far each guess lies outside the bin that has this `middle` and `width`.
void add_misses(std::span<const float> guess, std::span<const float> middle,
                std::span<const float> width, std::span<float> sums);

}  // namespace wzvc
