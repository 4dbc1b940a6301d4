#pragma once

#include "codec/decoder/frame/frame_decoder.h"

namespace wzvc {

/// Decodes a frame that was sent without feedback. A code block that fails is tried again once the
/// others have improved the model, and concealed if it still fails.
DecodedFrame decode_without_feedback(const FrameTask& task, FrameChannel& channel);

}  // namespace wzvc
