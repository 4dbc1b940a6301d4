#include "learning/convolution.h"

#include <algorithm>
#include <cmath>

#include "learning/winograd.h"
#include "support/error.h"
#include "support/parallel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "learning/convolution.cpp"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "learning/convolution-inl.h"
#include "support/cover-inl.h"
#include "support/exact_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

HWY_INLINE void store_pair(Words even, Words odd, int shift, Finish finish, const int32_t* inside,
                           int32_t* out) {
  const Tag d;
  even = hn::ShiftRightSame(even, shift);
  odd = hn::ShiftRightSame(odd, shift);
  if (finish == Finish::kAdd) {
    even = even + low_half(hn::Load(d, out));
    odd = odd + hn::ShiftRight<16>(hn::Load(d, out));
  }
  const Words both = saturate_pair(even, odd, finish == Finish::kRectify);
  hn::Store(hn::And(both, hn::Load(d, inside)), d, out);
}

template <int kSide>
void convolve_lines(const Layer& layer, const Activations& input, Finish finish, ptrdiff_t begin,
                    ptrdiff_t end, Activations& output) {
  const Tag d;
  const auto lanes = static_cast<ptrdiff_t>(hn::Lanes(d));
  const ptrdiff_t pitch = input.pitch;
  const ptrdiff_t stride = input.stride;
  for (ptrdiff_t point = begin; point < end; point += 2 * lanes) {
    // There are more lines than the processor's own prefetcher can follow.
    for (int pair = 0; 2 * pair < layer.inputs; ++pair) {
      hwy::Prefetch(input.line(pair) + point + kSide / 2 * pitch + 2 * lanes);
    }
    for (int pair = 0; 2 * pair < layer.outputs; ++pair) hwy::Prefetch(output.line(pair) + point);
    const int32_t* weight = layer.weights.data();
    for (int channel = 0; channel < layer.outputs; channel += kChannelGroup) {
      Sums sums;
      for (int k = 0; k < kChannelGroup; ++k) {
        sums.left[k] = sums.right[k] = hn::Set(d, layer.biases[channel + k]);
      }
      const int32_t* corner = input.line(0) + point - kSide / 2 * (pitch + 1);
      for (int pairs = (layer.inputs + 1) / 2; pairs > 0; --pairs, corner += stride) {
#pragma GCC unroll 9
        for (int tap = 0; tap < kSide * kSide; ++tap) {
          sums.add(corner + tap / kSide * pitch + tap % kSide, weight);
        }
      }
      const int32_t* inside = output.inside() + point;
#pragma GCC unroll 2
      for (int k = 0; k < kChannelGroup; k += 2) {
        int32_t* out = output.line((channel + k) / 2) + point;
        store_pair(sums.left[k], sums.left[k + 1], layer.shift, finish, inside, out);
        store_pair(sums.right[k], sums.right[k + 1], layer.shift, finish, inside + lanes,
                   out + lanes);
      }
    }
  }
}

void convolve_points(const Layer& layer, const Activations& input, Finish finish, ptrdiff_t begin,
                     ptrdiff_t end, Activations& output) {
  const auto kernel = layer.side == 1 ? convolve_lines<1> : convolve_lines<3>;
  kernel(layer, input, finish, begin, end, output);
}

void write_pair(const float* even, const float* odd, int pair, Activations& grid) {
  for (int y = 0; y < grid.height; ++y, even += grid.width, odd += grid.width) {
    grid.line(pair)[y * grid.pitch + grid.width] = 0;
    cover(grid.width, [=, out = grid.line(pair) + y * grid.pitch](auto d, int x) HWY_ATTR {
      const hn::RebindToSigned<decltype(d)> di;
      // Made positive, so that truncation rounds.
      const auto fixed = [&](const float* in) HWY_ATTR {
        const auto value = hn::LoadU(d, in + x) * hn::Set(d, kActivationScale);
        const auto held = hn::Clamp(value, hn::Set(d, INT16_MIN), hn::Set(d, INT16_MAX));
        return hn::ConvertTo(di, held + hn::Set(d, 0.5F - INT16_MIN)) + hn::Set(di, INT16_MIN);
      };
      hn::StoreU(join_halves(di, fixed(even), fixed(odd)), di, out + x);
    });
  }
}

template <class D>
HWY_INLINE auto load_channel(D d, const int32_t* line, int channel) {
  const auto words = hn::LoadU(hn::RebindToSigned<D>(), line);
  const auto half = channel % 2 == 0 ? low_half(words) : hn::ShiftRight<16>(words);
  return hn::ConvertTo(d, half) * hn::Set(d, 1.0F / kActivationScale);
}

void read_channel(const Activations& grid, int channel, int first, int count, float* out) {
  for (int y = first; y < first + count; ++y, out += grid.width) {
    cover(grid.width, [=, in = grid.line(channel / 2) + y * grid.pitch](auto d, int x)
                          HWY_ATTR { hn::StoreU(load_channel(d, in + x, channel), d, out + x); });
  }
}

void add_channel_products(const Activations& grid, int channel, int first, int count,
                          const float* factors, float* sums) {
  for (int y = first; y < first + count; ++y, factors += grid.width, sums += grid.width) {
    const int32_t* in = grid.line(channel / 2) + y * grid.pitch;
    for_each_vector(grid.width, [=](auto d, size_t x) HWY_ATTR {
      const auto product = load_channel(d, in + x, channel) * hn::LoadU(d, factors + x);
      hn::StoreU(hn::LoadU(d, sums + x) + product, d, sums + x);
    });
  }
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {
namespace {

constexpr int kMostShift = 15;
constexpr int kCacheLine = 16;  // Words.
constexpr ptrdiff_t kTaskPoints = 16 * Activations::kRun;

int choose_shift(std::span<const float> biases, std::span<const float> weights) {
  std::vector<double> reach(biases.size());  // The largest sum, in largest activations.
  double largest = 0;
  for (size_t i = 0; i < weights.size(); ++i) {
    reach[i % reach.size()] += std::abs(weights[i]);
    largest = std::max<double>(largest, std::abs(weights[i]));
  }
  for (size_t k = 0; k < reach.size(); ++k) {
    reach[k] += std::abs(biases[k]) * kActivationScale / -INT16_MIN;
  }
  // Rounding may add a half to each weight, and as much is left for the bias and for Finish::kAdd.
  const size_t terms = weights.size() / biases.size() + 4;
  const double room = UINT16_MAX - 0.5 * static_cast<double>(terms);
  for (int shift = kMostShift; shift > 0; --shift) {
    const auto fits = [&](double sum) { return sum * (1 << shift) <= room; };
    if (largest * (1 << shift) <= INT16_MAX && std::ranges::all_of(reach, fits)) return shift;
  }
  fail("a layer's weights are too large for 16-bit arithmetic; train them again");
}

ptrdiff_t round_up(ptrdiff_t value, ptrdiff_t unit) {
  return (value + unit - 1) / unit * unit;
}

}  // namespace

HWY_EXPORT(convolve_points);
HWY_EXPORT(write_pair);
HWY_EXPORT(read_channel);
HWY_EXPORT(add_channel_products);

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

Layer::Layer(const Layer& whole, int every)
    : side(whole.side), inputs(whole.inputs), outputs(whole.outputs / every), shift(whole.shift) {
  if (outputs % kChannelGroup != 0) fail("{} outputs of a layer make no whole groups", outputs);
  const size_t filter_size = whole.weights.size() / whole.outputs;
  const auto place = [&](size_t output, size_t k) {
    return (output / kChannelGroup * filter_size + k) * kChannelGroup + output % kChannelGroup;
  };
  weights.resize(outputs * filter_size);
  for (int output = 0; output < outputs; ++output) {
    const int from = output * every;
    biases.push_back(whole.biases[from]);
    for (size_t k = 0; k < filter_size; ++k)
      weights[place(output, k)] = whole.weights[place(from, k)];
  }
  tile_weights = winograd_weights(*this);
}

Activations::Activations(int columns, int rows, int channels)
    : width(columns),
      height(rows),
      pitch(columns + 1),
      length(round_up(pitch * rows, kRun)),
      // An odd number of cache lines spreads the channels of a point over the cache's sets.
      stride(length + (round_up(pitch + 1, kCacheLine) | kCacheLine)),
      margin_(stride - length) {
  const int pairs = (channels + 1) / 2;
  words_.resize(margin_ + (pairs + 1) * stride);
  std::fill(words_.data(), line(0), 0);
  for (int pair = 0; pair < pairs; ++pair) std::fill(line(pair) + pitch * rows, line(pair + 1), 0);
  for (int y = 0; y < rows; ++y) std::fill_n(line(-1) + y * pitch, columns, -1);
}

void Activations::write(int pair, const float* even, const float* odd) {
  HWY_DYNAMIC_DISPATCH(write_pair)(even, odd, pair, *this);
}

void Activations::read(int channel, int first, int count, float* values) const {
  HWY_DYNAMIC_DISPATCH(read_channel)(*this, channel, first, count, values);
}

void Activations::add_products(int channel, int first, int count, const float* factors,
                               float* sums) const {
  HWY_DYNAMIC_DISPATCH(add_channel_products)(*this, channel, first, count, factors, sums);
}

void convolve(const Layer& layer, const Activations& input, Finish finish, Activations& output) {
  const Convolution one = {&layer, &input, finish, &output};
  convolve_all({&one, 1});
}

void convolve_all(std::span<const Convolution> convolutions) {
  for (size_t count = 0; !convolutions.empty(); convolutions = convolutions.subspan(count)) {
    const Convolution& first = convolutions.front();
    const auto is_wide = [](const Convolution& next) { return next.layer->side > 1; };
    count = std::max<size_t>(std::ranges::find_if(convolutions, is_wide) - convolutions.begin(), 1);
    if (convolve_by_tiles(*first.layer, *first.input, first.finish, *first.output)) continue;
    const ptrdiff_t length = first.input->length;
    parallel_for(static_cast<int>((length + kTaskPoints - 1) / kTaskPoints), [&](int task) {
      const ptrdiff_t begin = task * kTaskPoints;
      const ptrdiff_t end = std::min(begin + kTaskPoints, length);
      for (const auto& [layer, input, finish, output] : convolutions.first(count)) {
        HWY_DYNAMIC_DISPATCH(convolve_points)(*layer, *input, finish, begin, end, *output);
      }
    });
  }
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
