#pragma once

#include "codec/format/bytes.h"
#include "codec/frame/frame_layout.h"

/// A band set as the list of its nonzero indices, which is far shorter than its syndromes. Each
/// entry is two numbers: how many zeros come before the index, and the index as 1, 2, 3, ... for
/// -1, 1, -2, ...
namespace wzvc {

Bytes list_indices(const BandSet& set, const std::vector<Indices>& indices);

/// Eight bits of each of the set's levels, from bit `shift` up. Throws DamageError.
void slice_list(const BandSet& set, ByteSpan list, int shift, std::span<uint8_t> symbols);
/// Puts the listed indices in their places among zeros. Throws DamageError.
void store_list(const BandSet& set, ByteSpan list, std::vector<Indices>& indices);

}  // namespace wzvc
