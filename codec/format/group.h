#pragma once

#include <vector>

#include "codec/format/bytes.h"

namespace wzvc {

/// A GOP as files and links carry it: the Wyner-Ziv frames after one key frame, in display order,
/// and then the next key frame. The first group is a key frame alone.
struct Group {
  /// In a buffer, each is a StoredFrame. In a received stream, each is the bits that arrived.
  std::vector<Bytes> frames;
  Bytes key;  // One H.264 IDR slice, with no start code.

  int length() const { return static_cast<int>(frames.size()) + 1; }
};

void write_group(const Group& group, Bytes& out);
Group read_group(ByteSpan bytes, int max_gop);
/// A quick test that `bytes` has the shape of a group, for finding one after damage.
bool looks_like_group(ByteSpan bytes, int max_gop);

/// Asks for `count` bits of one of a frame's strings, from bit `first` on.
struct Request {
  size_t string = 0;
  size_t first = 0;
  size_t count = 0;
};

/// A Wyner-Ziv frame as the encoder holds it: bit strings, each packed and preceded by its length
/// in bytes. String 0 is the frame's header; FrameLayout says what the others are.
class StoredFrame {
 public:
  explicit StoredFrame(Bytes bytes);

  size_t string_count() const { return strings_.size(); }
  /// Throws DamageError if there is no such string.
  ByteSpan string(size_t index) const;
  /// The bits asked for, end to end. Throws DamageError if any is out of range.
  Bits answer(std::span<const Request> requests) const;
  const Bytes& bytes() const { return bytes_; }

 private:
  Bytes bytes_;
  std::vector<std::pair<size_t, size_t>> strings_;  // Start and size.
};

}  // namespace wzvc
