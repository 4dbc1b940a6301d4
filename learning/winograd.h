#pragma once

#include "learning/convolution.h"

/// A 3x3 convolution by Winograd's minimal filtering F(2x2, 3x3), with 16 products for each tile of
/// 2x2 outputs in place of 36. In integers it is exact, so it gives the direct method's outputs.
namespace wzvc {

/// For Layer::tile_weights. Empty if the layer is not 3x3, or they would not fit 16 bits.
std::vector<int32_t> winograd_weights(const Layer& layer);

/// Returns false, with `output` in any state, if the direct method must do it: for Finish::kAdd,
/// for a grid narrower than two vectors, or if an input is so large that four of them overflow.
bool convolve_by_tiles(const Layer& layer, const Activations& input, Finish finish,
                       Activations& output);

}  // namespace wzvc
