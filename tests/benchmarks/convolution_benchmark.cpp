// The networks' layers on one strip of a CIF frame, on one thread, beside oneDNN's. Items are
// multiplications, counted as the direct method makes them.

#include <benchmark/benchmark.h>

#include <oneapi/dnnl/dnnl.hpp>

#include "learning/convolution.h"

// oneDNN's threads are those of GCC's OpenMP, whose header Clang cannot read.
extern "C" void omp_set_num_threads(int count);

namespace wzvc {
namespace {

struct Shape {
  int side, inputs, outputs, width, height;

  int weights() const { return side * side * inputs * outputs; }
  int64_t products() const { return int64_t{weights()} * width * height; }
};

constexpr Shape kPostFilter = {3, 48, 48, 176, 4};
constexpr Shape kNoiseModel = {1, 96, 96, 88, 4};

void convolution(benchmark::State& state, Shape shape) {
  const Layer layer(shape.side, std::vector(shape.outputs, 0.0F),
                    std::vector(shape.weights(), 0.01F));
  Activations input(shape.width, shape.height, shape.inputs);
  const std::vector ones(shape.width * shape.height, 1.0F);
  for (int pair = 0; 2 * pair < shape.inputs; ++pair) input.write(pair, ones.data(), ones.data());
  Activations output(shape.width, shape.height, shape.outputs);
  for (auto _ : state) convolve(layer, input, Finish::kRectify, output);
  state.SetItemsProcessed(state.iterations() * shape.products());
}
BENCHMARK_CAPTURE(convolution, 3x3, kPostFilter)->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(convolution, 1x1, kNoiseModel)->Unit(benchmark::kMicrosecond);

/// oneDNN has no 16-bit integers, so this is in floats or in bytes, in the layouts that it prefers.
void onednn(benchmark::State& state, Shape shape, bool in_bytes) {
  using Type = dnnl::memory::data_type;
  using Convolve = dnnl::convolution_forward;
  omp_set_num_threads(1);
  const dnnl::engine engine(dnnl::engine::kind::cpu, 0);
  const auto any = [&](const dnnl::memory::dims& sizes, Type type) {
    return dnnl::memory::desc(sizes, in_bytes ? type : Type::f32, dnnl::memory::format_tag::any);
  };
  const auto input = any({1, shape.inputs, shape.height, shape.width}, Type::u8);
  const auto weights = any({shape.outputs, shape.inputs, shape.side, shape.side}, Type::s8);
  const auto output = any({1, shape.outputs, shape.height, shape.width}, Type::u8);
  const dnnl::memory::dims margin = {shape.side / 2, shape.side / 2};
  const auto kind = dnnl::prop_kind::forward_inference;
  const auto method = dnnl::algorithm::convolution_auto;
#if DNNL_VERSION_MAJOR < 3
  const Convolve::primitive_desc plan(
      Convolve::desc(kind, method, input, weights, output, {1, 1}, margin, margin), engine);
#else
  const Convolve::primitive_desc plan(engine, kind, method, input, weights, output, {1, 1}, margin,
                                      margin);
#endif
  std::unordered_map<int, dnnl::memory> arguments;
  for (const int name : {DNNL_ARG_SRC, DNNL_ARG_WEIGHTS, DNNL_ARG_DST}) {
    const dnnl::memory::desc layout = plan.query_md(dnnl::query::exec_arg_md, name);
    arguments[name] = dnnl::memory(layout, engine);
    std::fill_n(static_cast<char*>(arguments[name].get_data_handle()), layout.get_size(), 0);
  }
  const Convolve layer(plan);
  dnnl::stream stream(engine);
  for (auto _ : state) {
    layer.execute(stream, arguments);
    stream.wait();
  }
  state.SetItemsProcessed(state.iterations() * shape.products());
}
BENCHMARK_CAPTURE(onednn, 3x3_floats, kPostFilter, false)->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(onednn, 1x1_floats, kNoiseModel, false)->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(onednn, 3x3_bytes, kPostFilter, true)->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(onednn, 1x1_bytes, kNoiseModel, true)->Unit(benchmark::kMicrosecond);

}  // namespace
}  // namespace wzvc
