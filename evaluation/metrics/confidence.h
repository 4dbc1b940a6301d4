#pragma once

#include <cstdint>
#include <limits>
#include <span>

namespace wzvc {

/// An estimate with its 95% confidence interval.
struct Estimate {
  double value = 0;
  double low = 0;
  double high = 0;

  double half_width() const { return (high - low) / 2; }
};

/// The values that a quantity can take.
struct ValueRange {
  double least = -std::numeric_limits<double>::infinity();
  double most = std::numeric_limits<double>::infinity();
};
inline constexpr ValueRange kNotNegative = {.least = 0};
inline constexpr ValueRange kZeroToOne = {0, 1};

/// Fewer samples say too little about their spread.
inline constexpr size_t kMinSamplesForInterval = 5;

/// The mean of independent samples, by Student's t. The interval stays within `range`. With too few
/// samples there is none: both ends are NaN.
Estimate estimate_mean(std::span<const double> samples, ValueRange range = {});

/// A probability from independent trials, by Wilson's score, which holds up at zero events too. Bit
/// errors come in bursts: for those, use estimate_mean() on each code block's error rate.
Estimate estimate_proportion(int64_t events, int64_t trials);

}  // namespace wzvc
