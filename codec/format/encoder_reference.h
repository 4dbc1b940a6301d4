#pragma once

#include <vector>

#include "codec/format/frame_layout.h"
#include "transform/residual.h"

/// What the encoder subtracts from a frame before it quantises it. A frame's *encoder reference*
/// is a version of it that both ends know exactly, and the encoder without any motion search. The
/// *offset* of a Wyner-Ziv frame is made from those of the frames that it refers to. Both are empty
/// if there is no residual.
namespace wzvc {

using FrameBands = std::vector<Bands>;  // One for each plane.

/// Also an offset. With CodingHeader::has_whole_references(), `whole` is what counts, and only an
/// offset has `bands` too.
struct EncoderReference {
  FrameBands bands;
  std::vector<WholeBands> whole;
};

FrameBands to_bands(const Frame& frame, Domain domain);

/// Of a key frame, it is the decoded picture.
EncoderReference encoder_reference(const Frame& decoded_key, const CodingHeader& header);

/// Of a Wyner-Ziv frame, it is the offset, to which Residual::kNeighbours adds the dequantised
/// indices. With Residual::kKeys it stays a blend of key frames.
EncoderReference encoder_reference(EncoderReference offset, const std::vector<Indices>& indices,
                                   const FrameLayout& layout, Residual residual);

Blend blend_of(const CodingHeader& header, const FrameRecord& record);

/// The encoder references of the frame's first and last reference, weighted by nearness.
EncoderReference frame_offset(const Blend& how, const EncoderReference& before,
                              const EncoderReference& after);

}  // namespace wzvc
