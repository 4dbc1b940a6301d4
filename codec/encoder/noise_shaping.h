#pragma once

#include "sequences/frame.h"

namespace wzvc {

/// Noise shaping in time, for key frames. Where the scene stands still, two key frames would make
/// the same quantisation errors, and the second would tell the decoder nothing. This adds a share
/// of the last key frame's error to `frame`, so that their errors cancel in the Wyner-Ziv frames
/// between them and in the post-filter. The share is `strength` where nothing has changed since
/// `last`, and falls to 0 as the change outgrows the error. All three frames are padded.
Frame shape_noise(const Frame& frame, const Frame& last, const Frame& last_decoded,
                  double strength);

namespace plain {
Frame shape_noise(const Frame& frame, const Frame& last, const Frame& last_decoded,
                  double strength);
}  // namespace plain

}  // namespace wzvc
