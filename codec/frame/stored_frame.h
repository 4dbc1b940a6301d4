#pragma once

#include <vector>

#include "codec/format/bytes.h"
#include "slepianwolf/codes/syndrome_code.h"

namespace wzvc {

/// Asks for `count` bits of one of a frame's syndrome buffers, from bit `first` on.
struct Request {
  size_t syndrome_buffer = 0;
  size_t first = 0;
  size_t count = 0;
};

/// A Wyner-Ziv frame as the encoder holds it. Its *syndrome buffers* are what can be asked for: its
/// header, each check, and each code block's syndrome. Each is packed, and follows its length in
/// bytes. FrameLayout says which is which.
class StoredFrame {
 public:
  explicit StoredFrame(Bytes bytes);

  size_t syndrome_buffer_count() const { return syndrome_buffers_.size(); }
  /// Throws DamageError if there is no such syndrome buffer.
  ByteSpan syndrome_buffer(size_t index) const;
  /// Says that a syndrome buffer holds an unsorted syndrome of this code. Throws DamageError if it
  /// cannot.
  void set_unsorted(size_t index, const InvertibleCode& code);
  /// The bits asked for, end to end. Throws DamageError if any is out of range.
  Bits answer(std::span<const Request> requests) const;
  const Bytes& bytes() const { return bytes_; }

 private:
  struct SyndromeBuffer {
    size_t start;
    size_t size;
    const InvertibleCode* unsorted = nullptr;
  };

  Bytes bytes_;
  std::vector<SyndromeBuffer> syndrome_buffers_;
};

}  // namespace wzvc
