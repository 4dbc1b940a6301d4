#include <benchmark/benchmark.h>

#include <numeric>

#include "slepianwolf/codes/syndrome_code.h"
#include "slepianwolf/decoders/hyper_trellis.h"
#include "support/random.h"

namespace wzvc {
namespace {

/// One constituent decoder on a block of 4800 bits, with a tenth of its parity.
void bcjr(benchmark::State& state, decltype(run_bcjr) kernel, RecursiveCode code, int bits) {
  const HyperTrellis trellis(code, bits);
  Random random(1);
  std::vector<uint32_t> order(4800 / bits);
  std::iota(order.begin(), order.end(), 0);
  random.shuffle(order);
  std::vector<SectionParity> parity(order.size());
  for (size_t bit = 0; bit < 4800; bit += 10) parity[bit / bits].sent = 1 << bit % bits;
  std::vector<float> channel(order.size() << bits);
  for (float& probability : channel) probability = random.uniform();
  std::vector<float> extrinsic(channel.size());
  std::vector<uint8_t> decisions(order.size());
  std::vector<float> scratch;
  const BcjrBlock block = {order,          parity,           channel.data(),
                           channel.data(), extrinsic.data(), decisions.data()};
  while (state.KeepRunning()) benchmark::DoNotOptimize(kernel(trellis, block, scratch));
  state.SetItemsProcessed(state.iterations() * 4800);
}
BENCHMARK_CAPTURE(bcjr, plane_simd, run_bcjr, kDiscoverConstituent, 1);
BENCHMARK_CAPTURE(bcjr, plane_plain, plain::run_bcjr, kDiscoverConstituent, 1);
BENCHMARK_CAPTURE(bcjr, marginalised_simd, run_bcjr, k3gppConstituent, 1);
BENCHMARK_CAPTURE(bcjr, marginalised_plain, plain::run_bcjr, k3gppConstituent, 1);
BENCHMARK_CAPTURE(bcjr, hyper_2_simd, run_bcjr, k3gppConstituent, 2);
BENCHMARK_CAPTURE(bcjr, hyper_2_plain, plain::run_bcjr, k3gppConstituent, 2);
BENCHMARK_CAPTURE(bcjr, hyper_4_simd, run_bcjr, k3gppConstituent, 4);
BENCHMARK_CAPTURE(bcjr, hyper_4_plain, plain::run_bcjr, k3gppConstituent, 4);

void turbo_encode_eight_planes(benchmark::State& state) {
  const SyndromeCode& code = shared_code("turbo", {1584, 1});
  Random random(1);
  std::vector<uint8_t> planes(1584);
  for (uint8_t& bits : planes) bits = random.below(256);
  std::vector<uint8_t> syndrome(code.syndrome_length());
  while (state.KeepRunning()) code.encode(planes, syndrome);
}
BENCHMARK(turbo_encode_eight_planes);

}  // namespace
}  // namespace wzvc
