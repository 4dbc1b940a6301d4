#pragma once

#include <cstddef>

namespace wzvc {

/// What one code block cost. A code block may hold several bands, and both chroma planes.
struct CodeBlockReport {
  int plane = 0;      // The first of them.
  int band = 0;       // The first of them, in zig-zag order.
  int bit_plane = 0;  // 0 is the least significant.
  size_t syndrome_bits = 0;
  size_t check_bits = 0;
  float ideal_bits = 0;  // The code length of its bits under the decoder's model.
  int requests = 0;      // The round trips that asked for some of its bits.
};

}  // namespace wzvc
