#pragma once

#include <cstdint>
#include <span>

namespace wzvc {

/// The CRC-32 of zlib. `earlier` is that of the bytes before these.
uint32_t crc32(std::span<const uint8_t> bytes, uint32_t earlier = 0);

}  // namespace wzvc
