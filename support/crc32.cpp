#include "support/crc32.h"

#include <libdeflate.h>

namespace wzvc {

uint32_t crc32(std::span<const uint8_t> bytes, uint32_t earlier) {
  return bytes.empty() ? earlier : libdeflate_crc32(earlier, bytes.data(), bytes.size());
}

}  // namespace wzvc
