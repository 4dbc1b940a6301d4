#pragma once

#include "codec/entropy/index_contexts.h"

/// Arithmetic coding of a frame's indices, for when there is no feedback, or no time for more. It
/// needs no side information, and gains nothing from it.
namespace wzvc {

Bytes encode_indices(const IndexSurroundings& frame, const std::vector<Indices>& indices);
/// Throws DamageError.
std::vector<Indices> decode_indices(const IndexSurroundings& frame, ByteSpan bytes);

/// Entropy coding without the references, which a buffer does not hold.
Bytes encode_indices_alone(const FrameRecord& record, const FrameLayout& layout,
                           const std::vector<Indices>& indices);
std::vector<Indices> decode_indices_alone(const FrameRecord& record, const FrameLayout& layout,
                                          ByteSpan bytes);

/// Like encode_indices_alone(), for a reader that has the `known` bands. A first flag says whether
/// the reader's copy is right; if not, those bands are coded too.
Bytes encode_later_indices(const FrameRecord& record, const FrameLayout& layout,
                           const std::vector<Indices>& indices, const KnownBands& known,
                           bool are_right);
std::vector<Indices> decode_later_indices(const FrameRecord& record, const FrameLayout& layout,
                                          const std::vector<Indices>& earlier,
                                          const KnownBands& known, ByteSpan bytes);

}  // namespace wzvc
