#include <benchmark/benchmark.h>

#include "codec/revisions/revision.h"
#include "sideinfo/correlation/laplace_distribution.h"
#include "sideinfo/prediction/block_motion.h"
#include "tests/support/drifting_texture.h"

namespace wzvc {
namespace {

Frame qcif(double x) {
  return drifting_texture(176, 144, x, x / 2);
}

void motion_search(benchmark::State& state, decltype(forward_search)* search) {
  const PaddedPlane before = pad_for_motion(qcif(0).luma());
  const PaddedPlane after = pad_for_motion(qcif(5).luma());
  for (auto _ : state) benchmark::DoNotOptimize(search(after, before, kMaxBlockMotion, 0.1F));
}
BENCHMARK_CAPTURE(motion_search, simd, forward_search)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(motion_search, plain, plain::forward_search)->Unit(benchmark::kMillisecond);

void side_information(benchmark::State& state, const char* name) {
  const Frame before = qcif(0);
  const Frame after = qcif(5);
  for (auto _ : state) {
    benchmark::DoNotOptimize(
        find_predictor(name).make({&before, &after}, revisions().back().motion)->predict(0));
  }
}
BENCHMARK_CAPTURE(side_information, block, "block")->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(side_information, optical_flow, "optical-flow")->Unit(benchmark::kMillisecond);

void laplace_mass(benchmark::State& state, bool simd) {
  Bands centres(1, 44, 36);
  Random random(1);
  for (float& centre : centres.values) centre = 20 * random.laplacian();
  const Bands alphas(1, 44, 36, 0.2F);
  const LaplaceDistribution distribution(centres, alphas);
  const std::vector<float> low(centres.band_size(), -8);
  const std::vector<float> high(low.size(), 8);
  std::vector<float> mass(low.size());
  for (auto _ : state) {
    if (simd) {
      distribution.mass(0, low, high, mass);
    } else {
      for (size_t i = 0; i < mass.size(); ++i) {
        mass[i] = plain::laplace_mass(centres.values[i], alphas.values[i], low[i], high[i]);
      }
    }
    benchmark::ClobberMemory();
  }
}
BENCHMARK_CAPTURE(laplace_mass, simd, true);
BENCHMARK_CAPTURE(laplace_mass, plain, false);

}  // namespace
}  // namespace wzvc
