#include <benchmark/benchmark.h>

#include <numeric>

#include "slepianwolf/decoders/llr_bcjr.h"
#include "slepianwolf/priors/markov_field.h"
#include "slepianwolf/priors/mrf_prior.h"
#include "support/random.h"

namespace wzvc {
namespace {

constexpr size_t kWidth = 352;
constexpr size_t kPixels = kWidth * 288;

std::vector<float> llr_picture() {
  Random random(1);
  std::vector<float> llrs(kPixels * kCodeBlocksAtOnce);
  for (float& bit : llrs) bit = 2 + 2 * random.normal();
  return llrs;
}

void llr_bcjr_cif(benchmark::State& state, decltype(run_llr_bcjr) kernel) {
  std::vector<uint32_t> order(kPixels);
  std::iota(order.begin(), order.end(), 0);
  Random(1).shuffle(order);
  const std::vector<float> llrs = llr_picture();
  std::vector<float> extrinsic(llrs.size());
  std::vector<float> scratch;
  while (state.KeepRunning()) kernel({order, llrs, llrs}, llrs, extrinsic, scratch);
}
BENCHMARK_CAPTURE(llr_bcjr_cif, simd, run_llr_bcjr);
BENCHMARK_CAPTURE(llr_bcjr_cif, plain, plain::run_llr_bcjr);

void markov_field_cif(benchmark::State& state, decltype(to_spins) spins_of,
                      decltype(sum_neighbours) sum) {
  const std::vector<float> llrs = llr_picture();
  std::vector<float> spins(llrs.size());
  std::vector<float> sums(llrs.size());
  while (state.KeepRunning()) {
    spins_of(llrs, spins);
    sum({.row_length = kWidth, .planes = kCodeBlocksAtOnce}, spins, sums);
  }
}
BENCHMARK_CAPTURE(markov_field_cif, simd, to_spins, sum_neighbours);
BENCHMARK_CAPTURE(markov_field_cif, plain, plain::to_spins, plain::sum_neighbours);

void mrf_prior_plane(benchmark::State& state, decltype(apply_field) kernel) {
  const std::vector<float> numbers = llr_picture();
  const auto part = [&](size_t k) { return std::span(numbers).subspan(k * 1584, 1584); };
  const FieldTerms field = {{part(0), part(1), part(2)}, part(3), part(4)};
  std::vector<float> llrs(1584);
  while (state.KeepRunning()) benchmark::DoNotOptimize(kernel(field, {0.3F, 0.1F, -0.3F}, llrs));
}
BENCHMARK_CAPTURE(mrf_prior_plane, simd, apply_field);
BENCHMARK_CAPTURE(mrf_prior_plane, plain, plain::apply_field);

}  // namespace
}  // namespace wzvc
