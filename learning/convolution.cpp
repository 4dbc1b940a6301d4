#include "learning/convolution.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "learning/winograd.h"
#include "support/error.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "learning/convolution.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "learning/convolution-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

template <Finish kFinish>
HWY_INLINE void store_pair(Words even, Words odd, Words shift, Words inside, int32_t* out) {
  const Tag d;
  even = even >> shift;
  odd = odd >> shift;
  if (kFinish == Finish::kAdd) {
    even = even + low_half(hn::Load(d, out));
    odd = odd + hn::ShiftRight<16>(hn::Load(d, out));
  }
  hn::Store(hn::And(saturate_pair(even, odd, kFinish == Finish::kRectify), inside), d, out);
}

template <int kSide, Finish kFinish>
void convolve_lines(const Layer& layer, const Activations& input, Activations& output) {
  const Tag d;
  const auto lanes = static_cast<ptrdiff_t>(hn::Lanes(d));
  const ptrdiff_t pitch = input.pitch;
  const ptrdiff_t stride = input.stride;
  const ptrdiff_t out_stride = output.stride;
  const int pairs = (layer.inputs + 1) / 2;
  const std::span biases(layer.biases);
  for (ptrdiff_t point = 0, end = pitch * input.height; point < end; point += 2 * lanes) {
    const int32_t* weight = layer.weights.data();
    const int32_t* const first = input.line(0) + point - kSide / 2 * (pitch + 1);
    const int32_t* const inside = output.inside() + point;
    int32_t* out = output.line(0) + point;
    for (size_t channel = 0; channel < biases.size(); channel += kChannelGroup) {
      Sums sums;
      for (int k = 0; k < kChannelGroup; ++k) {
        sums.left[k] = sums.right[k] = broadcast(biases[channel + k]);
      }
      const int32_t* corner = first;
      for (int left = pairs; left > 0; --left, corner += stride) {
#pragma GCC unroll 9
        for (int tap = 0; tap < kSide * kSide; ++tap) {
          sums.add(corner + tap / kSide * pitch + tap % kSide, weight);
        }
      }
      const Words shift = broadcast(layer.shift);
#pragma GCC unroll 2
      for (int k = 0; k < kChannelGroup; k += 2, out += out_stride) {
        store_pair<kFinish>(sums.left[k], sums.left[k + 1], shift, hn::Load(d, inside), out);
        store_pair<kFinish>(sums.right[k], sums.right[k + 1], shift, hn::Load(d, inside + lanes),
                            out + lanes);
      }
    }
  }
}

template <int kSide>
constexpr std::array kKernels = {convolve_lines<kSide, Finish::kStore>,
                                 convolve_lines<kSide, Finish::kRectify>,
                                 convolve_lines<kSide, Finish::kAdd>};

void convolve_points(const Layer& layer, const Activations& input, Finish finish,
                     Activations& output) {
  (layer.side == 1 ? kKernels<1> : kKernels<3>)[static_cast<size_t>(finish)](layer, input, output);
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {
namespace {

constexpr int kMostShift = 15;

int choose_shift(std::span<const float> biases, std::span<const float> weights) {
  std::vector<double> largest_sums(biases.size());  // In units of the largest activation.
  double largest = 0;
  for (size_t i = 0; i < weights.size(); ++i) {
    largest_sums[i % largest_sums.size()] += std::abs(weights[i]);
    largest = std::max<double>(largest, std::abs(weights[i]));
  }
  for (size_t k = 0; k < largest_sums.size(); ++k) {
    largest_sums[k] += std::abs(biases[k]) * kActivationScale / -INT16_MIN;
  }
  // Rounding may add 1/2 to each weight. Four more halves are reserved for the bias and
  // Finish::kAdd.
  const size_t terms = weights.size() / biases.size() + 4;
  const double room = UINT16_MAX - 0.5 * static_cast<double>(terms);
  for (int shift = kMostShift; shift > 0; --shift) {
    const auto fits = [&](double sum) { return sum * (1 << shift) <= room; };
    if (largest * (1 << shift) <= INT16_MAX && std::ranges::all_of(largest_sums, fits))
      return shift;
  }
  fail("a layer's weights are too large for 16-bit arithmetic; train them again");
}

}  // namespace

HWY_EXPORT(convolve_points);

Layer::Layer(int kernel_side, std::span<const float> real_biases,
             std::span<const float> real_weights)
    : side(kernel_side),
      inputs(static_cast<int>(real_weights.size() / real_biases.size()) / (side * side)),
      outputs(static_cast<int>(real_biases.size())),
      shift(choose_shift(real_biases, real_weights)) {
  const auto fixed = [&](float value) {
    return static_cast<int>(std::lround(std::ldexp(value, shift)));
  };
  for (const float bias : real_biases) biases.push_back(fixed(bias * kActivationScale + 0.5F));
  for (int group = 0; group < outputs; group += kChannelGroup) {
    for (int input = 0; input < inputs; input += 2) {
      for (int tap = 0; tap < side * side; ++tap) {
        const float* even = &real_weights[(tap * inputs + input) * outputs + group];
        for (int k = 0; k < kChannelGroup; ++k) {
          weights.push_back(
              word_of(fixed(even[k]), input + 1 < inputs ? fixed(even[outputs + k]) : 0));
        }
      }
    }
  }
  tile_weights = winograd_weights(*this);
}

Layer::Layer(const Layer& whole, OutputSubset subset)
    : side(whole.side),
      inputs(whole.inputs),
      outputs((subset.count + kChannelGroup - 1) / kChannelGroup * kChannelGroup),
      shift(whole.shift) {
  const size_t filter_size = whole.weights.size() / whole.outputs;
  const auto place = [&](size_t output, size_t k) {
    return (output / kChannelGroup * filter_size + k) * kChannelGroup + output % kChannelGroup;
  };
  weights.resize(outputs * filter_size);
  for (int output = 0; output < outputs; ++output) {
    const int from = std::min(output, subset.count - 1) * subset.every;
    biases.push_back(whole.biases[from]);
    for (size_t k = 0; k < filter_size; ++k)
      weights[place(output, k)] = whole.weights[place(from, k)];
  }
  tile_weights = winograd_weights(*this);
}

Layer::Layer(const Layer& whole, std::span<const int> kept, std::span<const float> constants)
    : side(1),
      inputs(static_cast<int>(kept.size())),
      outputs(whole.outputs),
      shift(whole.shift),
      biases(whole.biases),
      weights(static_cast<size_t>((inputs + 1) / 2) * outputs) {
  int32_t* next = weights.data();
  const int first_constant = whole.inputs - static_cast<int>(constants.size());
  for (int group = 0; group < outputs; group += kChannelGroup) {
    const int32_t* words = &whole.weights[static_cast<size_t>((whole.inputs + 1) / 2) * group];
    const auto weight = [&](int input, int k) {
      return half_of(words[input / 2 * kChannelGroup + k], input);
    };
    for (int input = 0; input < inputs; input += 2) {
      for (int k = 0; k < kChannelGroup; ++k) {
        *next++ =
            word_of(weight(kept[input], k), input + 1 < inputs ? weight(kept[input + 1], k) : 0);
      }
    }
    for (int input = first_constant; input < whole.inputs; ++input) {
      const int value = to_activation(constants[input - first_constant]);
      for (int k = 0; k < kChannelGroup; ++k) biases[group + k] += value * weight(input, k);
    }
  }
}

void convolve(const Layer& layer, const Activations& input, Finish finish, Activations& output) {
  if (convolve_by_tiles(layer, input, finish, output)) return;
  HWY_DYNAMIC_DISPATCH(convolve_points)(layer, input, finish, output);
}

void plain::convolve(const Layer& layer, const Activations& input, Finish finish,
                     Activations& output) {
  const int taps = layer.side * layer.side;
  const int pairs = (layer.inputs + 1) / 2;
  for (int index = 0; index < input.width * input.height; ++index) {
    const ptrdiff_t point = index / input.width * input.pitch + index % input.width;
    const ptrdiff_t corner = point - layer.side / 2 * (input.pitch + 1);
    for (int channel = 0; channel < layer.outputs; ++channel) {
      const int place = channel % kChannelGroup;
      const int32_t* weights = &layer.weights[(channel - place) * pairs * taps + place];
      int sum = layer.biases[channel];
      for (int tap = 0; tap < taps; ++tap) {
        const ptrdiff_t at = corner + tap / layer.side * input.pitch + tap % layer.side;
        for (int k = 0; k < layer.inputs; ++k) {
          sum += half_of(input.line(k / 2)[at], k) *
                 half_of(weights[(k / 2 * taps + tap) * kChannelGroup], k);
        }
      }
      int32_t& word = output.line(channel / 2)[point];
      sum = (sum >> layer.shift) + (finish == Finish::kAdd ? half_of(word, channel) : 0);
      sum = std::clamp(sum, finish == Finish::kRectify ? 0 : INT16_MIN, INT16_MAX);
      word = channel % 2 == 0 ? word_of(sum, half_of(word, 1)) : word_of(half_of(word, 0), sum);
    }
  }
}

}  // namespace wzvc
#endif
