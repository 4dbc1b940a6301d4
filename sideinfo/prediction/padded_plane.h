#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "sequences/frame.h"

namespace wzvc {

/// A plane whose edges are repeated outwards, so that a search needs no test for the border.
class PaddedPlane {
 public:
  PaddedPlane() = default;
  PaddedPlane(const Plane& plane, int margin);

  int width() const { return samples_.width - 2 * margin_; }
  int height() const { return samples_.height - 2 * margin_; }
  ptrdiff_t stride() const { return samples_.width; }
  /// x and y may lie outside the plane by as much as the margin.
  const uint8_t* at(int x, int y) const { return &samples_.at(x + margin_, y + margin_); }

  /// The mean of each 3x3 neighbourhood.
  PaddedPlane low_pass() const;
  /// The plane half a pixel to the right, or down, by the six-tap filter of H.264.
  PaddedPlane half_right() const { return half_step(1); }
  PaddedPlane half_down() const { return half_step(stride()); }

  /// How much of the margin the filters above need for themselves, and leave unfiltered.
  static constexpr int kFilterReach = 4;

 private:
  PaddedPlane half_step(ptrdiff_t step) const;

  Plane samples_;
  int margin_ = 0;
};

/// A padded plane that can be read at every half pixel.
class HalfPixelPlane {
 public:
  explicit HalfPixelPlane(PaddedPlane whole);

  ptrdiff_t stride() const { return phases_[0].stride(); }
  /// x and y are in half pixels. The samples that follow are a whole pixel apart.
  const uint8_t* at(int x, int y) const {
    return phases_[2 * (y & 1) + (x & 1)].at(x >> 1, y >> 1);
  }

 private:
  std::array<PaddedPlane, 4> phases_;
};

}  // namespace wzvc
