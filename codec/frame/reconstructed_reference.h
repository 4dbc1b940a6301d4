#pragma once

#include <memory>
#include <vector>

#include "codec/frame/frame_layout.h"
#include "transform/residual.h"

/// What the encoder subtracts from a frame before it quantises it. A frame's *reconstructed
/// reference* is a version of it that both ends can compute exactly, without motion search. The
/// *zero-motion prediction* of a Wyner-Ziv frame blends the reconstructed references of the frames
/// that it refers to. Both are empty if there is no residual.
namespace wzvc {

using FrameBands = std::vector<Bands>;  // One for each plane.

/// Also holds a zero-motion prediction. With CodingHeader::has_integer_references(),
/// `integer_bands` is authoritative, and only a prediction has `bands` too.
struct ReconstructedReference {
  FrameBands bands;
  std::vector<IntegerBands> integer_bands;
};

FrameBands to_bands(const Frame& frame, Domain domain);

/// A key frame's reconstructed reference is the decoded picture.
ReconstructedReference reconstructed_reference(const Frame& decoded_key,
                                               const CodingHeader& header);

/// A Wyner-Ziv frame's reconstructed reference is its zero-motion prediction, to which
/// Residual::kNeighbours adds the dequantised indices. With Residual::kKeys it stays a blend of key
/// frames.
ReconstructedReference reconstructed_reference(ReconstructedReference zero_motion,
                                               const std::vector<Indices>& indices,
                                               const FrameLayout& layout, Residual residual);

/// The reference that a frame is predicted from: its first or its last one (`side` 0 or 1), after
/// the change of brightness that its record gives. Only integer references can be changed.
std::shared_ptr<const ReconstructedReference> compensate_brightness(
    std::shared_ptr<const ReconstructedReference> reference, const FrameRecord& record, int side);

Blend blend_of(const CodingHeader& header, const FrameRecord& record);

/// The reconstructed references of the frame's first and last reference, weighted by temporal
/// distance.
ReconstructedReference zero_motion_prediction(const Blend& how,
                                              const ReconstructedReference& before,
                                              const ReconstructedReference& after);

}  // namespace wzvc
