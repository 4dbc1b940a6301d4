#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "sequences/frame.h"

namespace wzvc {

/// One of the eight ways from a stored picture to the one shown: first the transposition, then the
/// mirrors.
struct Orientation {
  bool transpose = false;
  bool mirror_x = false;
  bool mirror_y = false;

  /// The nearest to the matrix of ISO/IEC 14496-12, which FFmpeg uses for every format.
  static Orientation of_display_matrix(std::span<const int32_t, 9> matrix);
  /// From the Orientation tag, 1 to 8. Any other value leaves the picture as it is.
  static Orientation of_exif(int tag);

  /// Such as "turning it by 90 degrees"; empty if the picture stays as it is.
  std::string text() const;
  /// `shown` already has its size.
  void apply(const Plane& stored, Plane& shown) const;
  bool operator==(const Orientation&) const = default;
};

}  // namespace wzvc
