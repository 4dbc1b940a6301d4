#pragma once

#include <cstdint>
#include <span>

#include "transform/quantiser.h"

/// The kernels of learned_reconstruction.h. All spans cover the same coefficients of one band.
namespace wzvc {

struct QuantisedBand {
  std::span<const float> zero_motion;
  std::span<const int16_t> indices;
  const Quantiser& quantiser;
};

/// A value further than this many steps outside its bin counts as this far.
inline constexpr float kLargestMiss = 3;

/// In steps: from each dequantised value to the point of its bin that is nearest to `values`, and
/// from there to `values`. An empty `values` stands for zeros, and `misses` may be empty.
void clamp_to_bins(const QuantisedBand& band, std::span<const float> values, std::span<float> terms,
                   std::span<float> misses);

/// -1, 0 or 1.
void signs_of(std::span<const int16_t> indices, std::span<float> signs);

/// Replaces each offset, in steps, with the dequantised value plus `gain` times that offset.
void add_to_dequantised(const QuantisedBand& band, float gain, std::span<float> offsets);

}  // namespace wzvc
