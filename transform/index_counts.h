#pragma once

#include <array>
#include <span>

#include "transform/residual.h"

/// Cheap statistics of a quantised residual, from which an encoder foresees its rate.
namespace wzvc {

/// How many indices have a magnitude of at least 1, 2, 4 and 8.
using SizeCounts = std::array<int, 4>;
SizeCounts count_sizes(std::span<const int16_t> indices);

/// Sums of magnitudes over the *changed* blocks, which have an index other than 0 in the DC band or
/// in the two after it, the slopes. The last block is left out.
struct ChangeSums {
  float changed_blocks = 0;
  // Of indices.
  float dc = 0;
  float signed_dc = 0;
  float dc_roughness = 0;  // From each block to the next.
  float slopes = 0;
  // Of the two references, as orthonormal coefficients.
  float texture = 0;  // The first one's slopes.
  float dc_between = 0;
  float slopes_between = 0;
};
ChangeSums sum_changes(const Indices& indices, const WholeBands& first, const WholeBands& second);

}  // namespace wzvc
