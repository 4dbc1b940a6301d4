#pragma once

#include <span>

#include "sequences/frame.h"

/// A plane with even sides as cells of 2x2 pixels: four small planes end to end, one for each pixel
/// of a cell in reading order.
namespace wzvc {

inline constexpr int kCellPixels = 4;

void split_cells(const FloatPlane& plane, std::span<float> cells);
FloatPlane join_cells(std::span<const float> cells, int width, int height);

}  // namespace wzvc
