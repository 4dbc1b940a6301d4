#pragma once

#include "sequences/video_io.h"

namespace wzvc {

/// Gives the frames 0, `step`, 2 `step` and so on of `reader`, at its rate divided by `step`.
std::unique_ptr<VideoReader> take_every(int step, std::unique_ptr<VideoReader> reader);

}  // namespace wzvc
