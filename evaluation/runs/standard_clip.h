#pragma once

#include <cstdint>
#include <string>

#include "evaluation/runs/clip.h"

/// Decides whether a clip is one of DISCOVER's, and whether published figures are for its frames.
namespace wzvc {

/// If the clip has a standard clip's name and size and runs at 15 Hz, gives it that clip's
/// conditions. Of a file that is too long to be the 15 Hz version, and as long as the 30 Hz one, it
/// then keeps every second frame: at most `max_frames` of those, or all for 0. `notify` is told of
/// that, and of a standard clip at another rate.
void recognise_standard_clip(Clip& clip, int64_t max_frames, const Notify& notify);

/// Why figures that were published for the standard clip do not hold for these frames. Empty if
/// they do hold.
std::string difference_from_published(const Clip& clip);

}  // namespace wzvc
