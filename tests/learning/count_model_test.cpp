#include "learning/count_model.h"

#include <gtest/gtest.h>

#include <cmath>

namespace wzvc {
namespace {

double chance_of_at_most(const CountDistribution& distribution, double count) {
  return 1 / (1 + std::exp((distribution.centre - std::log(count + CountDistribution::kShift)) /
                           distribution.spread));
}

TEST(CountDistribution, CheapestCountHasAboutTheLeastExpectedCost) {
  const CountDistribution distribution = {5, 0.1F};
  for (const float lambda : {100.0F, 1000.0F, 30000.0F}) {
    const auto cost = [&](double estimate) {
      double sum = lambda * (1 - chance_of_at_most(distribution, estimate));
      for (int count = 0; count < estimate; ++count) sum += chance_of_at_most(distribution, count);
      return sum;
    };
    double least = INFINITY;
    for (int estimate = 0; estimate < 500; ++estimate) least = std::min(least, cost(estimate));
    EXPECT_LT(cost(distribution.cheapest_count(lambda)), 1.04 * least) << lambda;
  }
}

}  // namespace
}  // namespace wzvc
