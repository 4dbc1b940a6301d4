#pragma once

#include "codec/decoder/frame_decoder.h"

namespace wzvc {

/// Decodes a frame that was sent without feedback, from the bits that there are. Words that fail
/// are tried again once the rest have improved the model, and concealed if they still fail.
DecodedFrame decode_without_feedback(const FrameTask& task, FrameChannel& channel);

}  // namespace wzvc
