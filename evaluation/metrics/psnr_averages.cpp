#include "evaluation/metrics/psnr_averages.h"

#include <numbers>
#include <vector>

#include "evaluation/metrics/picture_quality.h"

namespace wzvc {
namespace {

/// One value for each frame, whose mean is the average. For the PSNR of the mean error they are
/// its tangent at that mean, which is the delta method.
std::vector<double> terms_of(std::span<const double> errors, PsnrAverage average) {
  const double mean = estimate_mean(errors).value;
  std::vector<double> terms;
  for (const double error : errors) {
    if (average == PsnrAverage::kMeanOfPsnrs || mean == 0) {
      terms.push_back(psnr(error));
    } else {
      terms.push_back(psnr(mean) + 10 / std::numbers::ln10 * (1 - error / mean));
    }
  }
  return terms;
}

}  // namespace

double average_psnr(std::span<const double> errors, PsnrAverage average) {
  return estimate_mean(terms_of(errors, average)).value;
}

Estimate psnr_gain(std::span<const double> errors, std::span<const double> baseline,
                   PsnrAverage average) {
  std::vector<double> gains = terms_of(errors, average);
  const std::vector<double> others = terms_of(baseline, average);
  for (size_t n = 0; n < gains.size(); ++n) gains[n] -= others.at(n);
  return estimate_mean(gains);
}

}  // namespace wzvc
