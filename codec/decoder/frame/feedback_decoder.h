#pragma once

#include "codec/decoder/frame/frame_decoder.h"

namespace wzvc {

/// Decodes a frame by asking for syndrome bits until each code block decodes and the checks pass.
DecodedFrame decode_with_feedback(const FrameTask& task, FrameChannel& channel,
                                  const RequestContext& context);

}  // namespace wzvc
