#pragma once

#include "codec/entropy/binary_coder.h"

namespace wzvc {

/// Makes the decisions of IndexWalk, and codes them after those that `writer` has coded. The
/// encoder knows every index beforehand, so it can add up the weights of many blocks at once.
Bytes write_indices(entropy::Writer writer, const IndexSurroundings& frame,
                    const std::vector<Indices>& indices, const KnownBands& known = {});

namespace plain {
Bytes write_indices(entropy::Writer writer, const IndexSurroundings& frame,
                    const std::vector<Indices>& indices, const KnownBands& known = {});
}

}  // namespace wzvc
