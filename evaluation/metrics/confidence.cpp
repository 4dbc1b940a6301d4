#include "evaluation/metrics/confidence.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace wzvc {
namespace {

constexpr double kNormalQuantile = 1.959964;

/// The 97.5% point of Student's t.
double student_quantile(size_t freedom) {
  constexpr std::array<double, 7> kFew = {12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365};
  if (freedom <= kFew.size()) return kFew[freedom - 1];
  // Fisher's expansion in 1 / freedom, good to 0.001 from here on.
  const double step = 1 / static_cast<double>(freedom);
  return kNormalQuantile + step * (2.37227 + step * (2.82250 + step * 2.55585));
}

}  // namespace

Estimate estimate_mean(std::span<const double> samples, ValueRange range) {
  const auto count = static_cast<double>(samples.size());
  const double mean = std::accumulate(samples.begin(), samples.end(), 0.0) / count;
  if (samples.size() < kMinSamplesForInterval) return {mean, NAN, NAN};
  double squares = 0;
  for (const double sample : samples) squares += (sample - mean) * (sample - mean);
  const double half_width =
      student_quantile(samples.size() - 1) * std::sqrt(squares / (count - 1) / count);
  return {mean, std::max(mean - half_width, range.least), std::min(mean + half_width, range.most)};
}

Estimate estimate_proportion(int64_t events, int64_t trials) {
  const auto n = static_cast<double>(trials);
  const double p = static_cast<double>(events) / n;
  const double z = kNormalQuantile;
  const double centre = (p + z * z / (2 * n)) / (1 + z * z / n);
  const double half_width = z * std::sqrt(p * (1 - p) / n + z * z / (4 * n * n)) / (1 + z * z / n);
  return {p, events == 0 ? 0 : centre - half_width, events == trials ? 1 : centre + half_width};
}

}  // namespace wzvc
