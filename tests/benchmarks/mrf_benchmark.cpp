#include <benchmark/benchmark.h>

#include <numeric>

#include "slepianwolf/decoders/soft_bcjr.h"
#include "slepianwolf/priors/markov_field.h"
#include "slepianwolf/priors/mrf_prior.h"
#include "support/random.h"

namespace wzvc {
namespace {

constexpr size_t kWidth = 352;
constexpr size_t kPixels = kWidth * 288;

std::vector<float> soft_picture() {
  Random random(1);
  std::vector<float> soft(kPixels * kWordsAtOnce);
  for (float& bit : soft) bit = 2 + 2 * random.normal();
  return soft;
}

void soft_bcjr_cif(benchmark::State& state, decltype(run_soft_bcjr) kernel) {
  std::vector<uint32_t> order(kPixels);
  std::iota(order.begin(), order.end(), 0);
  Random(1).shuffle(order);
  const std::vector<float> soft = soft_picture();
  std::vector<float> extrinsic(soft.size());
  std::vector<float> scratch;
  while (state.KeepRunning()) kernel({order, soft, soft}, soft, extrinsic, scratch);
}
BENCHMARK_CAPTURE(soft_bcjr_cif, simd, run_soft_bcjr);
BENCHMARK_CAPTURE(soft_bcjr_cif, plain, plain::run_soft_bcjr);

void markov_field_cif(benchmark::State& state, decltype(to_spins) spins_of,
                      decltype(sum_neighbours) sum) {
  const std::vector<float> soft = soft_picture();
  std::vector<float> spins(soft.size());
  std::vector<float> sums(soft.size());
  while (state.KeepRunning()) {
    spins_of(soft, spins);
    sum({.row_length = kWidth, .planes = kWordsAtOnce}, spins, sums);
  }
}
BENCHMARK_CAPTURE(markov_field_cif, simd, to_spins, sum_neighbours);
BENCHMARK_CAPTURE(markov_field_cif, plain, plain::to_spins, plain::sum_neighbours);

void mrf_prior_plane(benchmark::State& state, decltype(apply_field) kernel) {
  const std::vector<float> numbers = soft_picture();
  const auto part = [&](size_t k) { return std::span(numbers).subspan(k * 1584, 1584); };
  const FieldTerms field = {{part(0), part(1), part(2)}, part(3), part(4)};
  std::vector<float> soft(1584);
  while (state.KeepRunning()) benchmark::DoNotOptimize(kernel(field, {0.3F, 0.1F, -0.3F}, soft));
}
BENCHMARK_CAPTURE(mrf_prior_plane, simd, apply_field);
BENCHMARK_CAPTURE(mrf_prior_plane, plain, plain::apply_field);

}  // namespace
}  // namespace wzvc
