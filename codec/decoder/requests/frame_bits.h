#pragma once

#include <cstddef>

namespace wzvc {

/// A frame's share of the received stream.
struct FrameBits {
  size_t key = 0;       // The H.264 slice.
  size_t header = 0;    // Band ranges, or the numbers of bit planes.
  size_t check = 0;     // Checks of code blocks, stages and the frame.
  size_t syndrome = 0;  // Syndrome or parity bits.
  size_t indices = 0;   // Entropy-coded indices.
  size_t framing = 0;   // Its record, length and padding, and perhaps its mini-GOP's checksum.

  size_t total() const { return key + header + check + syndrome + indices + framing; }
};

}  // namespace wzvc
