#pragma once

#include "sequences/frame.h"
#include "transform/quantiser.h"

namespace wzvc {

/// Copies each skipped block of a P frame from its reference. A luma block is skipped if no block
/// within `distance` blocks has a nonzero index. A chroma block is skipped if its luma blocks are,
/// and its own indices are 0.
///
/// Nothing is known about such a block that was not known of its reference. Estimating it again in
/// every frame would only let the model's small errors add up.
void repeat_skipped_blocks(const Frame& reference, const std::vector<Indices>& indices,
                           int distance, Frame& picture);

}  // namespace wzvc
