#pragma once

#include <cstdint>
#include <span>

namespace wzvc {

/// Eight bit planes of the levels index + bias, from plane `shift` up, one byte for each level.
void slice_levels(std::span<const int16_t> indices, int bias, int shift, std::span<uint8_t> bytes);

/// Packs bit `plane` of each byte, eight to a byte, the first in the lowest bit. Spare bits are 0.
void pack_plane(std::span<const uint8_t> bytes, int plane, std::span<uint8_t> packed);

/// The inverse of pack_plane(). It sets bit `plane` of each byte, which must be 0 before.
void unpack_plane(std::span<const uint8_t> packed, int plane, std::span<uint8_t> bytes);

namespace plain {
void pack_plane(std::span<const uint8_t> bytes, int plane, std::span<uint8_t> packed);
}  // namespace plain

}  // namespace wzvc
