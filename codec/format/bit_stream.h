#pragma once

#include "codec/format/bytes.h"

namespace wzvc {

/// Appends `width` bits, the lowest first.
void put_field(Bits& bits, uint64_t value, int width);
/// Appends the Exp-Golomb code of this order. With order 0, the value 0 takes one bit.
void put_golomb(Bits& bits, uint64_t value, int order = 0);

/// Maps 0, 1, -1, 2, -2, ... to 0, 1, 2, 3, 4, ...
uint64_t fold_sign(int64_t value);
int64_t unfold_sign(uint64_t value);

/// Reads packed bits. Past the end it gives zeros, and is no longer good().
class BitReader {
 public:
  explicit BitReader(ByteSpan bytes) : bytes_(bytes) {}

  uint64_t field(int width);
  uint64_t golomb(int order = 0);
  /// Passes the zeros that fill the present byte, and returns the bytes after it.
  ByteSpan rest();
  bool good() const { return good_; }

 private:
  ByteSpan bytes_;
  size_t position_ = 0;
  bool good_ = true;
};

}  // namespace wzvc
