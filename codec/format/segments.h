#pragma once

#include <vector>

#include "codec/format/frame_layout.h"
#include "codec/format/stored_frame.h"

namespace wzvc {

/// Turns a quantised frame into the bytes of a StoredFrame. `limits` gives the most bits to keep
/// of each segment, rounded up to whole bytes; if it is empty, all are kept.
Bytes encode_segments(const CodingHeader& header, const FrameLayout& layout,
                      const std::vector<Indices>& indices, const std::vector<size_t>& limits);

/// Takes those bytes, to answer requests from. Throws DamageError.
StoredFrame open_segments(const CodingHeader& header, const FrameRecord& record, Bytes bytes);

/// The 32 bits of a stage's check, from its indices.
uint32_t stage_check(const FrameLayout& layout, const Stage& stage,
                     const std::vector<Indices>& indices);
/// The 32 bits of a frame's check, from those of its stages.
uint32_t frame_check(const std::vector<uint32_t>& stage_checks);

/// Puts the levels of a set, band after band, in their places among the frame's indices.
void store_levels(const FrameLayout& layout, const BandSet& set, std::span<const int32_t> levels,
                  std::vector<Indices>& indices);

/// Completed by the frame's header. Throws DamageError.
FrameLayout layout_of(const CodingHeader& header, const FrameRecord& record,
                      const StoredFrame& frame);
/// Inverts the whole syndromes, which the header's code must allow. Throws DamageError.
std::vector<Indices> recover_indices(const CodingHeader& header, const FrameLayout& layout,
                                     const StoredFrame& frame);

}  // namespace wzvc
