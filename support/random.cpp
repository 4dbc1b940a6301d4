#include "support/random.h"

#include <cmath>

#include "support/exact_math.h"

namespace wzvc {

double Random::normal() {
  // Marsaglia's polar method, which needs no sine.
  while (true) {
    const double u = 2 * uniform() - 1;
    const double v = 2 * uniform() - 1;
    const double radius = u * u + v * v;
    if (radius < 1) return u * std::sqrt(-2 * exact::log(static_cast<float>(radius)) / radius);
  }
}

double Random::laplacian() {
  const double magnitude = -exact::log(static_cast<float>(uniform()));
  return chance(0.5) ? magnitude : -magnitude;
}

}  // namespace wzvc
