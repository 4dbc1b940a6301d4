#include "codec/format/bytes.h"

#include "support/error.h"
#include "transform/bit_planes.h"

namespace wzvc {

void put_number(Bytes& out, uint64_t value) {
  for (; value >= 128; value >>= 7) out.push_back(static_cast<uint8_t>(value | 128));
  out.push_back(static_cast<uint8_t>(value));
}

void put_sized(Bytes& out, ByteSpan bytes) {
  put_number(out, bytes.size());
  out.insert(out.end(), bytes.begin(), bytes.end());
}

size_t number_size(uint64_t value) {
  size_t size = 1;
  for (; value >= 128; value >>= 7) ++size;
  return size;
}

std::optional<uint64_t> take_number(ByteSpan& bytes) {
  uint64_t value = 0;
  for (size_t i = 0; i < bytes.size() && i < kMaxNumberSize; ++i) {
    value |= static_cast<uint64_t>(bytes[i] & 127) << (7 * i);
    if (bytes[i] < 128) {
      bytes = bytes.subspan(i + 1);
      return value;
    }
  }
  return std::nullopt;
}

uint64_t ByteReader::number(uint64_t limit) {
  const auto value = take_number(bytes_);
  if (!value) fail<DamageError>("{} is damaged: it ends inside a field", what_);
  if (*value > limit) {
    fail<DamageError>("{} is damaged: a field holds {}, and its limit is {}", what_, *value, limit);
  }
  return *value;
}

ByteSpan ByteReader::sized() {
  const uint64_t size = number(UINT64_MAX);
  if (size > bytes_.size()) fail<DamageError>("{} is damaged: a part runs past its end", what_);
  const ByteSpan part = bytes_.first(size);
  bytes_ = bytes_.subspan(size);
  return part;
}

Bytes pack_bits(const Bits& bits) {
  Bytes packed((bits.size() + 7) / 8);
  pack_plane(bits, 0, packed);
  return packed;
}

void unpack_bits(ByteSpan packed, size_t first, size_t count, Bits& bits) {
  const size_t start = bits.size();
  bits.resize(start + count);
  for (size_t i = 0; i < count; ++i) {
    bits[start + i] = (packed[(first + i) / 8] >> ((first + i) % 8)) & 1;
  }
}

void put_crc(Bytes& out, uint32_t crc) {
  for (size_t k = 0; k < kCrcSize; ++k) out.push_back(static_cast<uint8_t>(crc >> (8 * k)));
}

uint32_t read_crc(ByteSpan bytes) {
  uint32_t crc = 0;
  for (size_t k = 0; k < kCrcSize; ++k) crc |= uint32_t{bytes[k]} << (8 * k);
  return crc;
}

}  // namespace wzvc
