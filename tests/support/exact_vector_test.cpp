// .ci/portability also runs this file on ARMv7, whose NEON has no exact division.

#include <bit>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tests/support/exact_vector_test.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

void vector_functions(const float* x, size_t count, float* exps, float* sigmoids, float* logs) {
  for_each_vector(count, [&](auto d, size_t i) HWY_ATTR {
    const auto values = hn::LoadU(d, x + i);
    hn::StoreU(exact_exp(d, values), d, exps + i);
    hn::StoreU(exact_sigmoid(d, values), d, sigmoids + i);
    hn::StoreU(exact_log(d, exact_exp(d, values)), d, logs + i);
  });
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "tests/support/every_target.h"

namespace wzvc {
namespace {

HWY_EXPORT(vector_functions);

TEST(ExactMath, VectorsGiveTheSameBitsAsScalars) {
  // Denormals, and then every magnitude to far past the limit of exp.
  std::vector<float> x;
  for (uint32_t bits = 0; bits < std::bit_cast<uint32_t>(1e4F); bits += 100003) {
    x.push_back(std::bit_cast<float>(bits));
    x.push_back(-x.back());
  }
  on_every_simd_target([&] {
    std::vector<float> exps(x.size());
    std::vector<float> sigmoids(x.size());
    std::vector<float> logs(x.size());
    const auto kernel = HWY_DYNAMIC_DISPATCH(vector_functions);
    kernel(x.data(), x.size(), exps.data(), sigmoids.data(), logs.data());
    for (size_t i = 0; i < x.size(); ++i) {
      ASSERT_EQ(exps[i], exact::exp(x[i])) << x[i];
      ASSERT_EQ(sigmoids[i], exact::sigmoid(x[i])) << x[i];
      ASSERT_EQ(logs[i], exact::log(exps[i])) << x[i];
    }
  });
}

}  // namespace
}  // namespace wzvc
#endif
