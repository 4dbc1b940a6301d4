#pragma once

#include "codec/format/index_contexts.h"

namespace wzvc {

/// Makes the decisions of IndexWalk, and codes them. The encoder knows every index beforehand, so
/// it can add up the weights of many blocks at once.
Bytes write_indices(const IndexWeights& weights, const IndexSurroundings& frame,
                    const std::vector<Indices>& indices);

namespace plain {
Bytes write_indices(const IndexWeights& weights, const IndexSurroundings& frame,
                    const std::vector<Indices>& indices);
}

}  // namespace wzvc
