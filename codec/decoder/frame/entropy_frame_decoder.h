#pragma once

#include "codec/decoder/frame/frame_decoder.h"

namespace wzvc {

/// Decodes an entropy-coded frame. The side information serves only to reconstruct the coefficients
/// within their bins.
DecodedFrame decode_entropy_coded(const FrameTask& task, ByteSpan bytes);

}  // namespace wzvc
