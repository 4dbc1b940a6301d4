#pragma once

#include <vector>

#include "codec/frame/frame_layout.h"
#include "codec/frame/stored_frame.h"

namespace wzvc {

/// The stages of an unsorted frame that are stored as lists of their indices, in place of their
/// syndromes. See index_list.h.
enum class Listed : uint8_t {
  kNone,
  /// Chroma, and the high bands of the 8x8 transform. Their syndromes are most of a frame, and few
  /// of their bits are ever asked for.
  kSparse,
  kAll,  // Only in memory, on a link.
};

/// Turns a quantised frame into the bytes of a StoredFrame. `limits` gives the most bits to keep of
/// each syndrome buffer, rounded up to whole bytes; if it is empty, all are kept.
Bytes encode_syndromes(const CodingHeader& header, const FrameLayout& layout,
                       const std::vector<Indices>& indices, const std::vector<size_t>& limits,
                       Listed listed = Listed::kNone);

/// A listed stage has an empty check. The list of each of its sets is in this syndrome buffer.
inline size_t list_buffer(const BandSet& set) {
  return set.code_blocks[0][0].syndrome_buffer;
}

/// The bytes of a StoredFrame that has only the syndromes and the check of this stage, which is
/// listed in `frame`. Throws DamageError.
Bytes encode_listed_stage(const CodingHeader& header, const FrameLayout& layout, const Stage& stage,
                          const StoredFrame& frame);

/// The header's code must be invertible.
const InvertibleCode& invertible_code(const CodingHeader& header, const CodeBlock& code_block);
/// Writes the indices of a set whose full syndromes are in an unsorted frame.
void invert_syndromes(const CodingHeader& header, const FrameLayout& layout, const BandSet& set,
                      const StoredFrame& frame, std::vector<Indices>& indices);

/// The 32 bits of a stage's check, from its indices.
uint32_t stage_check(const FrameLayout& layout, const Stage& stage,
                     const std::vector<Indices>& indices);
/// The 32 bits of a frame's check, from those of its stages.
uint32_t frame_check(const std::vector<uint32_t>& stage_checks);

/// Puts the levels of a set, band after band, in their places among the frame's indices.
void store_levels(const FrameLayout& layout, const BandSet& set, std::span<const int32_t> levels,
                  std::vector<Indices>& indices);

}  // namespace wzvc
