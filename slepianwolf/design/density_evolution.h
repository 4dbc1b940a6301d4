#pragma once

#include <cstdint>

#include "slepianwolf/codes/field_matrix.h"

/// What sum-product decoding does on an infinitely long code of given degrees, over a symmetric
/// channel: the side information is right with some probability, and else any other symbol of the
/// field. None of this decides a request.
namespace wzvc {

/// Monte Carlo density evolution: a population of messages stands for their density.
struct DensityEvolution {
  int field_size = 2;  // 2, 4, 8 or 16.
  int iterations = 500;
  int population = 20000;
  uint64_t seed = 1;

  /// Whether the errors vanish within `iterations`, when a symbol is right with probability
  /// `agreement`.
  bool converges(const Ensemble& ensemble, double agreement) const;

  /// The least agreement that converges, by bisection between `low` and `high` to within
  /// `precision`. It is `high` if none does.
  double threshold(const Ensemble& ensemble, double low = 0.5, double high = 1,
                   double precision = 2.5e-4) const;
};

/// The agreement at which the conditional entropy is `rate` checks for each symbol. No code of that
/// rate has a lower threshold.
double slepian_wolf_limit(int field_size, double rate);

}  // namespace wzvc
