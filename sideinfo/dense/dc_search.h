#pragma once

#include <span>

#include "sideinfo/dense/resample.h"
#include "sideinfo/prediction/motion_settings.h"
#include "transform/bands.h"

namespace wzvc {

/// The motion between a frame and `side_info`, with a vector for each 2x2 pixels. It is a full
/// search against the known DC bins: a shift's cost is how far the shifted block means of
/// `side_info` lie outside them. Optical flow would need a picture of the frame, and one made from
/// so few bins would only confirm the motion that it was made with.
Flow search_by_dc(const FloatPlane& side_info, const Bins& bins, float step,
                  const DcSearch& settings);

/// The shifts that are tried, row by row.
inline constexpr int kDcShiftColumns = 24;
inline constexpr int kDcShiftRows = 21;

/// A DC value costs `slope` for each unit that it is further than `radius` from `centre`, up to
/// `most`.
struct BinCost {
  float centre = 0;
  float radius = 0;
  float slope = 0;
  float most = 0;
};

/// Adds to each shift's cost that of the value at `corner` plus the shift.
void add_shift_costs(const float* corner, int stride, const BinCost& bin, std::span<float> costs);

namespace plain {
void add_shift_costs(const float* corner, int stride, const BinCost& bin, std::span<float> costs);
}  // namespace plain

}  // namespace wzvc
