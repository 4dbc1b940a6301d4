#include "evaluation/metrics/psnr_averages.h"

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "support/random.h"

namespace wzvc {
namespace {

TEST(PsnrAverages, DifferOnFramesOf20And40Db) {
  const std::vector errors = {650.25, 6.5025};
  EXPECT_NEAR(average_psnr(errors, PsnrAverage::kMeanOfPsnrs), 30, 1e-9);
  EXPECT_NEAR(average_psnr(errors, PsnrAverage::kOfMeanError), 22.9671, 1e-4);
}

TEST(PsnrAverages, TheIntervalOfAGainHoldsTheTruthNineteenTimesInTwenty) {
  // Exponential errors with means of 10 and 40: both averages gain 6.02 dB.
  Random random(1);
  for (const PsnrAverage average : {PsnrAverage::kMeanOfPsnrs, PsnrAverage::kOfMeanError}) {
    int held = 0;
    for (int trial = 0; trial < 1000; ++trial) {
      std::vector<double> errors(60);
      std::vector<double> baseline(60);
      for (double& error : errors) error = -10 * std::log(random.uniform());
      for (double& error : baseline) error = -40 * std::log(random.uniform());
      const Estimate gain = psnr_gain(errors, baseline, average);
      held += gain.low < 6.02 && 6.02 < gain.high ? 1 : 0;
    }
    EXPECT_NEAR(held, 950, 25);
  }
}

}  // namespace
}  // namespace wzvc
