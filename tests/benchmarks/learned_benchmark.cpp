#include <benchmark/benchmark.h>

#include "codec/revisions/revision.h"
#include "reconstruction/post_filter.h"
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

void lanczos_warp(benchmark::State& state, decltype(warp)* function) {
  const BorderedPlane source(to_float(luma_at(0).luma()));
  const Flow flow = {FloatPlane(176, 144, 1.3F), FloatPlane(176, 144, -0.6F)};
  for (auto _ : state) benchmark::DoNotOptimize(function(source, flow, 1));
}
BENCHMARK_CAPTURE(lanczos_warp, simd, warp)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(lanczos_warp, plain, plain::warp)->Unit(benchmark::kMillisecond);

void cell_warp(benchmark::State& state, decltype(warp_cells)* function) {
  const BorderedPlane source(to_float(luma_at(0).luma()));
  const Flow flow = {FloatPlane(88, 72, 1.3F), FloatPlane(88, 72, -0.6F)};
  for (auto _ : state) benchmark::DoNotOptimize(function(source, flow));
}
BENCHMARK_CAPTURE(cell_warp, simd, warp_cells)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(cell_warp, plain, plain::warp_cells)->Unit(benchmark::kMillisecond);

void dense_flow(benchmark::State& state) {
  const Pyramid first(to_float(luma_at(0).luma()), revisions().back().motion.search);
  const Pyramid second(to_float(luma_at(1).luma()), revisions().back().motion.search);
  for (auto _ : state) benchmark::DoNotOptimize(estimate_flow({first, second}, {0.7F, 1, 2}));
}
BENCHMARK(dense_flow)->Unit(benchmark::kMillisecond);

void post_filter(benchmark::State& state, Effort effort) {
  DecoderSettings decoder = load_preset("default").decoder;
  decoder.effort = effort;
  const PostFilterSettings& settings = find_revision(decoder, {}).post_filter;
  const int range = std::max(settings.frames_back(), settings.frames_ahead());
  std::vector<Frame> frames(2 * range + 1);
  std::vector<OutputFrame> window;
  for (int time = -range; time <= range; ++time) {
    window.push_back({&(frames[time + range] = luma_at(time)), time, time % 2 == 0, 25});
  }
  for (auto _ : state) benchmark::DoNotOptimize(post_filter(window, settings));
}
BENCHMARK_CAPTURE(post_filter, full, Effort::kFull)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(post_filter, fast, Effort::kFast)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace wzvc
