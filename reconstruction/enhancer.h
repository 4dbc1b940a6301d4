#pragma once

#include <span>

#include "sequences/frame.h"

namespace wzvc {

/// How many frames the enhancer looks back and ahead.
inline constexpr int kEnhancerReach = 4;

/// A decoded frame, not enhanced, whose luma has sides that are multiples of 16.
struct OutputFrame {
  const Frame* picture = nullptr;
  int offset = 0;  // In frames, from the one being enhanced.
  bool key = false;
  float step = 0;  // Of its luma's quantiser.
};

/// A better picture of the frame at offset 0, for output only. `window` holds, in order, those of
/// the frames within kEnhancerReach of it that exist.
Frame enhance(std::span<const OutputFrame> window);

}  // namespace wzvc
