#pragma once

#include <cmath>

#include "sequences/frame.h"
#include "support/random.h"

namespace wzvc {

/// A colour frame of smooth random waves, moved right by `x` and down by `y` pixels. The waves are
/// evaluated where they land, so any fraction of a pixel is exact.
inline Frame drifting_texture(int width, int height, double x, double y, uint64_t seed = 1) {
  constexpr int kWaves = 8;
  Frame frame(width, height, true);
  Random random(seed);
  for (Plane& plane : frame.planes) {
    const double scale = static_cast<double>(width) / plane.width;
    Grid<double> sum(plane.width, plane.height, 128.5);
    for (int wave = 0; wave < kWaves; ++wave) {
      // Waves of many lengths and directions, as in a real picture.
      const double frequency = 0.7 * std::pow(0.72, wave) / scale;
      const double angle = 2 * wave + random.uniform();
      const double across = frequency * std::cos(angle);
      const double down = frequency * std::sin(angle);
      const double phase = random.uniform() * 6;
      double* value = sum.values.data();
      for (int row = 0; row < plane.height; ++row) {
        for (int column = 0; column < plane.width; ++column) {
          *value++ +=
              15 * std::sin(across * (column * scale - x) + down * (row * scale - y) + phase);
        }
      }
    }
    std::copy(sum.values.begin(), sum.values.end(), plane.values.begin());
  }
  return frame;
}

}  // namespace wzvc
