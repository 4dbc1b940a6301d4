#pragma once

#include "codec/format/frame_layout.h"
#include "codec/format/stored_frame.h"

/// A frame's *index code*: all the indices that the decoder still lacks, arithmetic coded. As a
/// last request it costs far less than every syndrome whole, and is as sure.
namespace wzvc {

bool offers_index_code(const CodingHeader& header);

struct IndexRequest {
  /// The code leaves out so many of the first stages. They must not end between two passes.
  size_t known_stages = 0;
  /// The frame_check() of those, as decoded. No request can follow this one, so if it is wrong the
  /// code leaves out nothing.
  uint32_t check = 0;
};

/// For a decoder that has the `indices` of the stages before `stage`.
IndexRequest request_index_code(const FrameLayout& layout, const std::vector<Indices>& indices,
                                size_t stage);

/// The answer. It is made from the whole syndromes, so that a frame costs the encoder nothing more
/// unless it is asked for. Throws DamageError.
Bytes index_code_of(const CodingHeader& header, const FrameRecord& record, const StoredFrame& frame,
                    const IndexRequest& request);

/// All of the frame's indices, from that answer and the `indices` that the request was made from.
/// Throws DamageError.
std::vector<Indices> read_index_code(const FrameRecord& record, const FrameLayout& layout,
                                     const IndexRequest& request,
                                     const std::vector<Indices>& indices, ByteSpan code);

}  // namespace wzvc
