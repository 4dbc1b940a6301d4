#pragma once

#include "sequences/frame.h"
#include "transform/bands.h"

namespace wzvc {

/// A change of brightness, as in the weighted prediction of H.264. A luma sample s becomes
/// s + s * gain / kGainUnit + offset / kOffsetUnit.
struct Brightness {
  static constexpr int kGainUnit = 256;
  static constexpr int kOffsetUnit = 4;
  static constexpr int kMaxGain = 127;
  static constexpr int kMaxOffset = 128 * kOffsetUnit;

  int gain = 0;
  int offset = 0;

  bool changes_nothing() const { return gain == 0 && offset == 0; }
  bool operator==(const Brightness&) const = default;
};

/// How much an integer DC coefficient grows when its block gets brighter by one grey level.
int dc_per_grey_level(const BandArray<int16_t>& bands);

/// On the coefficients of to_integer_bands(). The DC coefficients stay within the range of a
/// picture.
void apply_brightness(const Brightness& change, BandArray<int16_t>& bands);
void apply_brightness(const Brightness& change, Plane& plane);

namespace plain {
void apply_brightness(const Brightness& change, BandArray<int16_t>& bands);
}

}  // namespace wzvc
