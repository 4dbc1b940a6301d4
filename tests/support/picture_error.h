#pragma once

#include <cmath>

#include "sequences/frame.h"

namespace wzvc {

/// Leaves out a fifth on each side, where the picture enters and leaves the frame.
template <class T>
double inner_rms_error(const Grid<T>& estimate, const Plane& truth) {
  double sum = 0;
  int count = 0;
  for (int y = truth.height / 5; y < truth.height * 4 / 5; ++y) {
    for (int x = truth.width / 5; x < truth.width * 4 / 5; ++x, ++count) {
      sum += std::pow(estimate.at(x, y) - truth.at(x, y), 2);
    }
  }
  return std::sqrt(sum / count);
}

}  // namespace wzvc
