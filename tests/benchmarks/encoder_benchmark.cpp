#include <benchmark/benchmark.h>

#include "codec/encoder/coding_header.h"
#include "codec/encoder/key_encoder.h"
#include "codec/encoder/sequence_encoder.h"
#include "codec/frame/band_grouping.h"
#include "codec/frame/reconstructed_reference.h"
#include "codec/frame/syndromes.h"
#include "sequences/scene.h"
#include "support/timing.h"
#include "transform/bit_planes.h"
#include "transform/dct.h"
#include "transform/residual.h"

namespace wzvc {
namespace {

Frame qcif(int index) {
  return scene_frame(176, 144, index, false);
}

void dct(benchmark::State& state, Bands (*transform)(const FloatPlane&)) {
  const FloatPlane plane = to_float(qcif(0).luma());
  for (auto _ : state) benchmark::DoNotOptimize(transform(plane));
}
BENCHMARK_CAPTURE(dct, simd, forward_dct);
BENCHMARK_CAPTURE(dct, plain, plain::forward_dct);

void idct(benchmark::State& state, FloatPlane (*transform)(const Bands&)) {
  const Bands bands = forward_dct(qcif(0).luma());
  for (auto _ : state) benchmark::DoNotOptimize(transform(bands));
}
BENCHMARK_CAPTURE(idct, simd, inverse_dct);
BENCHMARK_CAPTURE(idct, plain, plain::inverse_dct);

void integer_transform(benchmark::State& state, Domain domain) {
  const Plane plane = scene_frame(640, 480, 0, false).luma();
  for (auto _ : state) benchmark::DoNotOptimize(to_integer_bands(plane, domain));
}
BENCHMARK_CAPTURE(integer_transform, 4x4, Domain::kDct4x4);
BENCHMARK_CAPTURE(integer_transform, 8x8, Domain::kDct8x8);

void quantiser(benchmark::State& state, bool simd) {
  const auto values = forward_dct(qcif(0).luma()).values;
  const Quantiser dead_zone = Quantiser::dead_zone(20, 0.3F, 8);
  std::vector<int16_t> indices(values.size());
  for (auto _ : state) {
    if (simd) quantise(dead_zone, values, {}, indices);
    for (size_t i = 0; !simd && i < values.size(); ++i) {
      indices[i] = static_cast<int16_t>(plain::quantise(dead_zone, values[i]));
    }
    benchmark::ClobberMemory();
  }
}
BENCHMARK_CAPTURE(quantiser, simd, true);
BENCHMARK_CAPTURE(quantiser, plain, false);

void bit_plane(benchmark::State& state, decltype(pack_plane)* pack) {
  const auto samples = qcif(0).luma().values;
  Bytes packed(samples.size() / 8);
  for (auto _ : state) {
    pack(samples, 3, packed);
    benchmark::ClobberMemory();
  }
}
BENCHMARK_CAPTURE(bit_plane, simd, pack_plane);
BENCHMARK_CAPTURE(bit_plane, plain, plain::pack_plane);

CodingHeader header_of(const char* preset, int quality) {
  Settings settings = load_preset(preset);
  settings.encoder.quality = quality;
  return make_header(settings, {176, 144, false}).coding;
}

/// All that the encoder does for a Wyner-Ziv frame, at the quality given.
void wyner_ziv_frame(benchmark::State& state, const char* preset) {
  const CodingHeader header = header_of(preset, static_cast<int>(state.range(0)));
  const ReconstructedReference before = reconstructed_reference(qcif(0), header);
  const ReconstructedReference after = reconstructed_reference(qcif(2), header);
  const Frame frame = qcif(1);
  const FrameRecord record = plan_mini_gop(header, 1, 2, FrameKind::kKey)[1];
  for (auto _ : state) {
    FrameLayout layout(header, record);
    std::vector<Indices> indices;
    if (header.residual == Residual::kNone) {
      indices = layout.quantise_frame(to_bands(frame, header.domain), {});
    } else {
      indices.push_back(quantise_residual(integer_dct(frame.luma()), before.integer_bands[0],
                                          after.integer_bands[0], blend_of(header, record),
                                          layout.quantiser({0, 0}), nullptr));
    }
    layout.fit_indices(indices, choose_band_grouping(header, indices[0]));
    benchmark::DoNotOptimize(encode_syndromes(header, layout, indices, {}));
  }
}
BENCHMARK_CAPTURE(wyner_ziv_frame, discover, "discover")->Arg(4)->Arg(8);
BENCHMARK_CAPTURE(wyner_ziv_frame, default, "default")->Arg(4)->Arg(8);

/// An x264 intra frame, to set beside it.
void key_frame(benchmark::State& state, const char* speed) {
  CodingHeader header = header_of("discover", static_cast<int>(state.range(0)));
  EncoderSettings settings;
  settings.key_speed = speed;
  KeyEncoder encoder(header, settings);
  const Frame frame = qcif(1);
  Frame decoded;
  for (auto _ : state) benchmark::DoNotOptimize(encoder.encode(frame, header.key_qp, decoded));
}
BENCHMARK_CAPTURE(key_frame, ultrafast, "ultrafast")->Arg(4)->Arg(8);
BENCHMARK_CAPTURE(key_frame, medium, "medium")->Arg(4)->Arg(8);

/// A key interval of `live` at 640x480. Beside the total it reports the slowest frame of each kind.
void live_frames(benchmark::State& state, const char* key_speed) {
  Settings settings = load_preset("live");
  settings.encoder.key_speed = key_speed;
  std::vector<Frame> frames(8);
  for (int k = 0; k < std::ssize(frames); ++k) frames[k] = scene_frame(640, 480, k, true);
  SequenceEncoder encoder(settings, {640, 480, true}, 1, [](const MiniGop&) {});
  std::array<double, 2> slowest = {};
  for (auto _ : state) {
    for (int k = 0; k < settings.encoder.key_interval; ++k) {
      const auto start = std::chrono::steady_clock::now();
      encoder.push(frames[std::abs(k % 14 - 7)]);
      // The first Wyner-Ziv frames build the codes.
      if (k == 0 || k > 14)
        slowest[k > 0 ? 1 : 0] = std::max(slowest[k > 0 ? 1 : 0], seconds_since(start));
    }
  }
  state.counters["key_ms"] = 1000 * slowest[0];
  state.counters["slowest_wz_ms"] = 1000 * slowest[1];
}
BENCHMARK_CAPTURE(live_frames, medium, "medium")->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(live_frames, ultrafast, "ultrafast")->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace wzvc
