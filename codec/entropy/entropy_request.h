#pragma once

#include "codec/frame/held_frame.h"

/// Whether the decoder may ask for the rest of a frame entropy coded. As a last request, that costs
/// far fewer bits than every full syndrome, and also cannot fail.
namespace wzvc {

bool offers_entropy_coding(const CodingHeader& header);

struct EntropyRequest {
  /// The answer leaves out this many stages. They must not end between two passes.
  size_t known_stages = 0;
  /// The frame_check() of those stages, as decoded. No request can follow this one, so if the check
  /// is wrong the answer leaves out nothing.
  uint32_t check = 0;
};

/// For a decoder that has the `indices` of the stages before `stage`.
EntropyRequest make_entropy_request(const FrameLayout& layout, const std::vector<Indices>& indices,
                                    size_t stage);

/// The answer. A frame is entropy coded only when that is asked for. Throws DamageError.
Bytes answer_entropy_request(const FrameRecord& record, const HeldFrame& frame,
                             const EntropyRequest& request);

/// All of the frame's indices, from that answer and the `indices` that the request was made from.
/// Throws DamageError.
std::vector<Indices> read_entropy_answer(const FrameRecord& record, const FrameLayout& layout,
                                         const EntropyRequest& request,
                                         const std::vector<Indices>& indices, ByteSpan code);

}  // namespace wzvc
