#pragma once

#include "apps/wzenc/frame_source.h"

namespace wzvc {

/// Writes the job's buffer, or its segments. Returns the exit code.
int encode_to_file(const EncodeJob& job, FrameSource& source);

}  // namespace wzvc
