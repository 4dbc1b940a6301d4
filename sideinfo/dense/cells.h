#pragma once

#include <span>

#include "sequences/frame.h"

/// A plane with even sides as cells of 2x2 pixels: four small planes end to end, one for each pixel
/// of a cell in reading order.
namespace wzvc {

inline constexpr int kCellPixels = 4;

/// These two cover as many rows of cells, from `top` on, as `cells` holds.
void split_cells(const FloatPlane& plane, int top, std::span<float> cells);
/// Adds each pixel of the cells, times `gain`, to the plane.
void add_cells(std::span<const float> cells, float gain, int top, FloatPlane& plane);

}  // namespace wzvc
