#include <benchmark/benchmark.h>

#include "codec/revisions/revision.h"
#include "reconstruction/enhancer.h"
#include "sideinfo/dense/flow.h"
#include "tests/support/drifting_texture.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

Frame luma_at(double time) {
  Frame frame = drifting_texture(176, 144, 2.5 * time, time);
  frame.planes.resize(1);
  return frame;
}

// One of the enhancer's 3x3 layers on a QCIF frame. The items are multiplications.
void convolution(benchmark::State& state, decltype(convolve)* function) {
  constexpr int kChannels = 48;
  const std::vector weights(9 * kChannels * kChannels, 0.01F);
  const Layer layer(3, std::vector(kChannels, 0.0F), weights);
  const Activations input(88, 72, kChannels);
  Activations output(88, 72, kChannels);
  for (auto _ : state) function(layer, input, Finish::kRectify, output);
  state.SetItemsProcessed(state.iterations() * input.width * input.height * std::ssize(weights));
}
BENCHMARK_CAPTURE(convolution, simd, convolve)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(convolution, plain, plain::convolve)->Unit(benchmark::kMillisecond);

void lanczos_warp(benchmark::State& state, decltype(warp)* function) {
  const BorderedPlane source(to_float(luma_at(0).luma()));
  const Flow flow = {FloatPlane(176, 144, 1.3F), FloatPlane(176, 144, -0.6F)};
  for (auto _ : state) benchmark::DoNotOptimize(function(source, flow, 1));
}
BENCHMARK_CAPTURE(lanczos_warp, simd, warp)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(lanczos_warp, plain, plain::warp)->Unit(benchmark::kMillisecond);

void dense_flow(benchmark::State& state) {
  const Pyramid first(to_float(luma_at(0).luma()), revisions().back().motion.search);
  const Pyramid second(to_float(luma_at(1).luma()), revisions().back().motion.search);
  for (auto _ : state) benchmark::DoNotOptimize(estimate_flow({first, second}, {0.7F, 1, 2}));
}
BENCHMARK(dense_flow)->Unit(benchmark::kMillisecond);

void enhancer(benchmark::State& state) {
  std::vector<Frame> frames(2 * kEnhancerReach + 1);
  std::vector<OutputFrame> window;
  for (int time = -kEnhancerReach; time <= kEnhancerReach; ++time) {
    window.push_back({&(frames[time + kEnhancerReach] = luma_at(time)), time, time % 2 == 0, 25});
  }
  for (auto _ : state) benchmark::DoNotOptimize(enhance(window, revisions().back().enhancer));
}
BENCHMARK(enhancer)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace wzvc
