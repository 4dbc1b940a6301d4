#pragma once

#include <utility>
#include <vector>

#include "codec/format/bytes.h"

namespace wzvc {

/// Asks for `count` bits of one of a frame's segments, from bit `first` on.
struct Request {
  size_t segment = 0;
  size_t first = 0;
  size_t count = 0;
};

/// A Wyner-Ziv frame as the encoder holds it. Its *segments* are what can be asked for: its
/// header, each check, and each word's syndrome. Each is packed, and follows its length in bytes.
/// FrameLayout says which is which.
class StoredFrame {
 public:
  explicit StoredFrame(Bytes bytes);

  size_t segment_count() const { return segments_.size(); }
  /// Throws DamageError if there is no such segment.
  ByteSpan segment(size_t index) const;
  /// The bits asked for, end to end. Throws DamageError if any is out of range.
  Bits answer(std::span<const Request> requests) const;
  const Bytes& bytes() const { return bytes_; }

 private:
  Bytes bytes_;
  std::vector<std::pair<size_t, size_t>> segments_;  // Start and size.
};

}  // namespace wzvc
