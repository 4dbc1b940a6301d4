#include "sideinfo/learned/convolution.h"

#include <algorithm>
#include <new>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sideinfo/learned/convolution.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<float, kChannelGroup>;

// A tile of sums stays in registers: AVX-512 and NEON have 32 of them, the others 16.
constexpr int kTileVectors = HWY_TARGET <= HWY_AVX3 || HWY_ARCH_ARM_A64 ? 4 : 2;
constexpr int kTilePoints = 4;

// Computes `kVectors` vectors of output channels, from `channel` on, at `kPoints` points of a row.
template <int kPoints, int kVectors>
HWY_INLINE void convolve_tile(const Layer& layer, const Activations& input, Finish finish,
                              Activations& output, int x, int y, int channel) {
  const Tag d;
  const size_t lanes = hn::Lanes(d);
  const size_t inputs = layer.inputs;
  const size_t outputs = layer.outputs;
  const float* weights = layer.parameters.get() + channel;
  hn::Vec<Tag> sums[kPoints][kVectors];
  for (auto& point : sums) {
    for (int v = 0; v < kVectors; ++v) point[v] = hn::Load(d, weights + v * lanes);
  }
  for (int row = 0; row < layer.side; ++row) {
    // One row of the kernel covers one unbroken run of the input.
    const float* in = input.at(x - layer.side / 2, y + row - layer.side / 2);
    for (const float* end = in + layer.side * inputs; in < end; ++in) {
      weights += outputs;
      for (int p = 0; p < kPoints; ++p) {
        const auto value = hn::Set(d, in[p * inputs]);
        for (int v = 0; v < kVectors; ++v) {
          sums[p][v] = sums[p][v] + value * hn::Load(d, weights + v * lanes);
        }
      }
    }
  }
  float* const first = output.at(x, y) + channel;
#pragma GCC unroll 4
  for (int p = 0; p < kPoints; ++p) {
#pragma GCC unroll 4
    for (int v = 0; v < kVectors; ++v) {
      float* out = first + p * outputs + v * lanes;
      auto sum = sums[p][v];
      if (finish == Finish::kRectify) sum = hn::IfThenElseZero(sum > hn::Zero(d), sum);
      if (finish == Finish::kAdd) sum = sum + hn::Load(d, out);
      hn::Store(sum, d, out);
    }
  }
}

// Covers the output channels from `channel` on with the widest tiles that fit.
template <int kVectors>
void convolve_row(const Layer& layer, const Activations& input, Finish finish, Activations& output,
                  int y, int channel) {
  const int span = kVectors * static_cast<int>(hn::Lanes(Tag()));
  for (; channel + span <= layer.outputs; channel += span) {
    int x = 0;
    for (; x + kTilePoints <= input.width; x += kTilePoints) {
      convolve_tile<kTilePoints, kVectors>(layer, input, finish, output, x, y, channel);
    }
    for (; x < input.width; ++x) {
      convolve_tile<1, kVectors>(layer, input, finish, output, x, y, channel);
    }
  }
  if constexpr (kVectors > 1) convolve_row<kVectors - 1>(layer, input, finish, output, y, channel);
}

void convolve_rows(const Layer& layer, const Activations& input, Finish finish,
                   Activations& output) {
  for (int y = 0; y < input.height; ++y) {
    convolve_row<kTileVectors>(layer, input, finish, output, y, 0);
  }
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(convolve_rows);

hwy::AlignedFreeUniquePtr<float[]> aligned_zeros(size_t count) {
  auto values = hwy::AllocateAligned<float>(count);
  if (!values) throw std::bad_alloc();
  std::fill_n(values.get(), count, 0.0F);
  return values;
}

Activations::Activations(int columns, int rows, int depth)
    : width(columns),
      height(rows),
      channels(depth),
      values_(aligned_zeros(index(columns, rows) + depth)) {}

void convolve(const Layer& layer, const Activations& input, Finish finish, Activations& output) {
  HWY_DYNAMIC_DISPATCH(convolve_rows)(layer, input, finish, output);
}

void plain::convolve(const Layer& layer, const Activations& input, Finish finish,
                     Activations& output) {
  const int half = layer.side / 2;
  for (int point = 0; point < input.width * input.height; ++point) {
    const int x = point % input.width;
    const int y = point / input.width;
    for (int channel = 0; channel < layer.outputs; ++channel) {
      const float* weight = layer.parameters.get() + channel;
      float sum = *weight;
      for (int tap = 0; tap < layer.side * layer.side; ++tap) {
        const float* in = input.at(x + tap % layer.side - half, y + tap / layer.side - half);
        for (int k = 0; k < layer.inputs; ++k) sum += in[k] * *(weight += layer.outputs);
      }
      float& out = output.at(x, y)[channel];
      if (finish == Finish::kRectify) sum = sum > 0 ? sum : 0;
      out = finish == Finish::kAdd ? sum + out : sum;
    }
  }
}

}  // namespace wzvc
#endif
