#pragma once

#include "codec/format/index_contexts.h"

/// Arithmetic coding of a frame's indices, for frames that must not be lost when there is no
/// feedback. It needs no side information, and gains nothing from it.
namespace wzvc {

/// Its first byte is never 0.
Bytes encode_indices(const IndexSurroundings& frame, const std::vector<Indices>& indices);
/// Throws DamageError.
std::vector<Indices> decode_indices(const IndexSurroundings& frame, ByteSpan bytes);

}  // namespace wzvc
