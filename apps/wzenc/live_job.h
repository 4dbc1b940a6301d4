#pragma once

#include "apps/wzenc/frame_source.h"

namespace wzvc {

/// Serves the first decoder that takes the video. One that leaves before it has acknowledged a
/// frame does not count: the next gets the video from its start. A low-delay video from a pipe
/// outlives any decoder, and the next one joins at a key frame. Returns the exit code.
int serve_live(const EncodeJob& job, FrameSource& source);

}  // namespace wzvc
