#pragma once

#include <cstdint>
#include <span>

namespace wzvc {

/// An estimate with its 95% confidence interval.
struct Estimate {
  double value = 0;
  double low = 0;
  double high = 0;

  double half_width() const { return (high - low) / 2; }
};

/// The mean of independent samples, by Student's t. One sample has no interval: both ends are NaN.
Estimate estimate_mean(std::span<const double> samples);

/// A probability from independent trials, by Wilson's score, which holds up at zero events too.
/// Bit errors come in bursts: for those, use estimate_mean() on each word's error rate.
Estimate estimate_proportion(int64_t events, int64_t trials);

}  // namespace wzvc
