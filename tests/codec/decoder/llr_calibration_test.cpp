#include "codec/decoder/model/llr_calibration.h"

#include <gtest/gtest.h>

#include <cmath>

#include "codec/decoder/model/llr.h"
#include "support/random.h"

namespace wzvc {
namespace {

TEST(LlrCalibration, FindsTheFactorByWhichTheLlrsAreWrong) {
  BandSet set;
  set.bands = {{0, 3}};
  const BitPlane lowest = {0, 1};
  for (const float truth : {0.7F, 1.0F, 1.4F}) {
    Random random(1);
    LlrCalibration calibration;
    for (int block = 0; block < 20; ++block) {
      std::vector<float> llrs(20000);
      std::vector<uint8_t> bits(llrs.size());
      const float factor = calibration.factor(set, lowest);
      for (size_t i = 0; i < llrs.size(); ++i) {
        const auto claimed = static_cast<float>(8 * random.uniform());
        bits[i] = random.chance(1 / (1 + std::exp(truth * claimed))) ? 1 : 0;
        llrs[i] = factor * claimed;
      }
      calibration.learn(set, lowest, uncertainty_of(llrs).entropy, code_length(llrs, bits), 0.5F);
    }
    EXPECT_NEAR(calibration.factor(set, lowest), truth, 0.05);
    EXPECT_EQ(calibration.factor(set, {1, 1}), 1);
  }
}

}  // namespace
}  // namespace wzvc
