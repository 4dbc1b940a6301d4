#include "evaluation/metrics/picture_quality.h"

#include <algorithm>
#include <cmath>

#include "support/error.h"

namespace wzvc {
namespace {

constexpr int kWindowSide = 8;
constexpr int kWindowStep = 4;

void check_sizes(const Plane& a, const Plane& b) {
  if (a.width != b.width || a.height != b.height)
    fail("cannot compare a {}x{} picture with a {}x{} one", a.width, a.height, b.width, b.height);
}

double window_ssim(const Plane& a, const Plane& b, int left, int top, int width, int height) {
  int sum_a = 0;
  int sum_b = 0;
  int squares = 0;
  int products = 0;
  for (int y = top; y < top + height; ++y) {
    for (int x = left; x < left + width; ++x) {
      const int p = a.at(x, y);
      const int q = b.at(x, y);
      sum_a += p;
      sum_b += q;
      squares += p * p + q * q;
      products += p * q;
    }
  }
  // Wang's formula with every term scaled by the count, and x264's constants.
  const double n = width * height;
  const double c1 = 0.01 * 0.01 * 255 * 255 * n;
  const double c2 = 0.03 * 0.03 * 255 * 255 * n * std::max(n - 1, 1.0);
  const double cross = static_cast<double>(sum_a) * sum_b;
  const double means = static_cast<double>(sum_a) * sum_a + static_cast<double>(sum_b) * sum_b;
  return (2 * cross + c1) * (2 * (n * products - cross) + c2) /
         ((means + c1) * (n * squares - means + c2));
}

}  // namespace

double mean_squared_error(const Plane& a, const Plane& b) {
  check_sizes(a, b);
  int64_t sum = 0;
  for (size_t i = 0; i < a.size(); ++i) {
    const int difference = a.values[i] - b.values[i];
    sum += difference * difference;
  }
  return static_cast<double>(sum) / static_cast<double>(a.size());
}

double psnr(double mean_squared_error) {
  if (mean_squared_error <= 0) return kLosslessPsnr;
  return std::min(10 * std::log10(255 * 255 / mean_squared_error), kLosslessPsnr);
}

double ssim(const Plane& a, const Plane& b) {
  check_sizes(a, b);
  const int width = std::min(a.width, kWindowSide);
  const int height = std::min(a.height, kWindowSide);
  double sum = 0;
  int count = 0;
  for (int top = 0; top + height <= a.height; top += kWindowStep) {
    for (int left = 0; left + width <= a.width; left += kWindowStep, ++count)
      sum += window_ssim(a, b, left, top, width, height);
  }
  return sum / count;
}

}  // namespace wzvc
