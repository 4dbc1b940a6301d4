#pragma once

#include "codec/format/index_contexts.h"

/// Arithmetic coding of a frame's indices, for when there is no
/// feedback. It needs no side information, and gains nothing from it.
namespace wzvc {

Bytes encode_indices(const IndexSurroundings& frame, const std::vector<Indices>& indices);
/// Throws DamageError.
std::vector<Indices> decode_indices(const IndexSurroundings& frame, ByteSpan bytes);

}  // namespace wzvc
