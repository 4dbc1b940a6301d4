#pragma once

#include <vector>

#include "codec/format/frame_layout.h"

namespace wzvc {

/// Turns a quantised frame into the bytes of a StoredFrame. `limits` gives the most bits to keep
/// of each segment, rounded up to whole bytes; if it is empty, all are kept.
Bytes encode_segments(const CodingHeader& header, const FrameLayout& layout,
                      const std::vector<Indices>& indices, const std::vector<size_t>& limits);

}  // namespace wzvc
