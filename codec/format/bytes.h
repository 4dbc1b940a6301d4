#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "support/crc32.h"

namespace wzvc {

using Bytes = std::vector<uint8_t>;
using ByteSpan = std::span<const uint8_t>;
/// One bit in each byte.
using Bits = std::vector<uint8_t>;

inline constexpr size_t kMaxNumberSize = 9;
inline constexpr size_t kCrcSize = 4;

/// Appends an unsigned LEB128 number: seven bits to a byte, lowest first.
void put_number(Bytes& out, uint64_t value);
/// Appends the length, then the bytes.
void put_sized(Bytes& out, ByteSpan bytes);
size_t number_size(uint64_t value);

/// Takes a number from the front of `bytes`. If the number is incomplete, returns nothing and
/// leaves `bytes` unchanged.
std::optional<uint64_t> take_number(ByteSpan& bytes);

/// Reads what put_number and put_sized wrote. Throws DamageError rather than pass the end.
class ByteReader {
 public:
  /// `what` names the thing being read, for errors.
  ByteReader(ByteSpan bytes, const char* what) : bytes_(bytes), what_(what) {}

  uint64_t number(uint64_t limit);
  ByteSpan sized();
  ByteSpan rest() const { return bytes_; }

 private:
  ByteSpan bytes_;
  const char* what_;
};

/// Eight bits to a byte, the first in the lowest bit.
Bytes pack_bits(const Bits& bits);
/// Appends bits `first` .. `first + count - 1` of `packed` to `bits`.
void unpack_bits(ByteSpan packed, size_t first, size_t count, Bits& bits);

/// Lowest byte first.
void put_crc(Bytes& out, uint32_t crc);
uint32_t read_crc(ByteSpan bytes);

}  // namespace wzvc
