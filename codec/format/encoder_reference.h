#pragma once

#include <vector>

#include "codec/format/frame_layout.h"

/// What the encoder subtracts from a frame before it quantises it. A frame's *encoder reference*
/// is a version of it that both ends know exactly, and the encoder without any motion search. The
/// *offset* of a Wyner-Ziv frame is made from those of the frames that it refers to. Both are empty
/// if there is no residual.
namespace wzvc {

using FrameBands = std::vector<Bands>;  // One for each plane.

FrameBands to_bands(const Frame& frame, Domain domain);

/// Of a key frame, it is the decoded picture.
FrameBands encoder_reference(const Frame& decoded_key, const CodingHeader& header);

/// Of a Wyner-Ziv frame, it is the offset, to which Residual::kNeighbours adds the dequantised
/// indices. With Residual::kKeys it stays a blend of key frames.
FrameBands encoder_reference(FrameBands offset, const std::vector<Indices>& indices,
                             const FrameLayout& layout, Residual residual);

Blend blend_of(const CodingHeader& header, const FrameRecord& record);

/// The encoder references of the frame's first and last reference, weighted by nearness.
FrameBands frame_offset(const Blend& how, const FrameBands& before, const FrameBands& after);

}  // namespace wzvc
