#pragma once

#include "codec/decoder/frame_decoder.h"

namespace wzvc {

/// Decodes a frame whose indices came arithmetic coded. The side information then serves only to
/// reconstruct within their bins.
DecodedFrame decode_from_indices(const FrameTask& task, ByteSpan bytes);

}  // namespace wzvc
