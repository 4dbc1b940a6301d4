#pragma once

#include "codec/format/header.h"

/// Inside the codec the sides of every frame's luma are multiples of 16.
namespace wzvc {

/// Crops a plane, or extends it by repeating its edges.
Plane resize_plane(const Plane& plane, int width, int height);
/// Edge-extends a frame to the header's padded size, dropping chroma if that is not coded.
Frame pad_frame(Frame frame, const CodingHeader& header);
Frame crop_frame(const Frame& frame, int width, int height);

}  // namespace wzvc
