#pragma once

#include "evaluation/rd/comparison.h"

namespace wzvc {

/// SVG plots of where the syndrome bits and the requests of these points go. Empty if they have
/// none.
std::string bit_plane_plots(std::span<const MeasuredPoint> points, const Presentation& look);

}  // namespace wzvc
