#pragma once

#include <vector>

#include "slepianwolf/design/density_evolution.h"

namespace wzvc {

/// Looks for the degree distributions with the best threshold, by differential evolution (Storn and
/// Price).
struct DegreeSearch {
  /// The degrees that may occur.
  std::vector<int> column_degrees;
  std::vector<int> check_degrees;
  /// Checks for each symbol.
  double rate = 0.5;
  int candidates = 16;
  int generations = 50;

  /// `judge` gives the thresholds and the seed. The best candidate is biased by its noise sample,
  /// so measure its threshold again with another seed.
  Ensemble run(const DensityEvolution& judge) const;
};

}  // namespace wzvc
