#pragma once

#include <vector>

#include "codec/format/bytes.h"
#include "slepianwolf/codes/syndrome_code.h"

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
  /// Says that a segment holds an unsorted syndrome of this code. Throws DamageError if it cannot.
  void set_unsorted(size_t index, const InvertibleCode& code);
  /// The bits asked for, end to end. Throws DamageError if any is out of range.
  Bits answer(std::span<const Request> requests) const;
  const Bytes& bytes() const { return bytes_; }

 private:
  struct Segment {
    size_t start;
    size_t size;
    const InvertibleCode* unsorted = nullptr;
  };

  Bytes bytes_;
  std::vector<Segment> segments_;
};

}  // namespace wzvc
