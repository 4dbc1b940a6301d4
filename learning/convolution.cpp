#include "learning/convolution.h"

#include <algorithm>
#include <cmath>

#include "support/error.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "learning/convolution.cpp"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/cover-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

// A tile of two vectors of points by kChannelGroup outputs stays in registers.
using Tag = hn::CappedTag<int32_t, Activations::kRun / 2>;
using Words = hn::Vec<Tag>;

template <class V>
HWY_INLINE V low_half(V words) {
  return hn::ShiftRight<16>(hn::ShiftLeft<16>(words));
}

template <class D, class V>
HWY_INLINE V join_halves(D d, V low, V high) {
  return hn::Or(hn::And(low, hn::Set(d, 0xFFFF)), hn::ShiftLeft<16>(high));
}

// The product of the low halves plus that of the high halves.
HWY_INLINE Words multiply_pairs(Words a, Words b) {
#if HWY_TARGET == HWY_SCALAR
  return low_half(a) * low_half(b) + hn::ShiftRight<16>(a) * hn::ShiftRight<16>(b);
#else
  const hn::Repartition<int16_t, Tag> halves;
  Words rest = hn::Zero(Tag());
  const Words most = hn::ReorderWidenMulAccumulate(Tag(), hn::BitCast(halves, a),
                                                   hn::BitCast(halves, b), hn::Zero(Tag()), rest);
  return hn::RearrangeToOddPlusEven(most, rest);
#endif
}

// Left alone, GCC regroups the additions of the unrolled taps and runs out of registers.
HWY_INLINE void accumulate(Words& sum, Words a, Words b) {
  sum = sum + multiply_pairs(a, b);
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSSE3
  asm("" : "+x"(sum.raw));
#endif
}

HWY_INLINE void store_pair(Words even, Words odd, int shift, Finish finish, const int32_t* inside,
                           int32_t* out) {
  const Tag d;
  even = hn::ShiftRightSame(even, shift);
  odd = hn::ShiftRightSame(odd, shift);
  if (finish == Finish::kAdd) {
    even = even + low_half(hn::Load(d, out));
    odd = odd + hn::ShiftRight<16>(hn::Load(d, out));
  }
  const Words least = hn::Set(d, finish == Finish::kRectify ? 0 : INT16_MIN);
  const Words most = hn::Set(d, INT16_MAX);
  const Words both = join_halves(d, hn::Clamp(even, least, most), hn::Clamp(odd, least, most));
  hn::Store(hn::And(both, hn::Load(d, inside)), d, out);
}

template <int kSide>
void convolve_lines(const Layer& layer, const Activations& input, Finish finish,
                    Activations& output) {
  const Tag d;
  const auto lanes = static_cast<ptrdiff_t>(hn::Lanes(d));
  const ptrdiff_t pitch = input.pitch;
  const ptrdiff_t stride = input.stride;
  for (ptrdiff_t point = 0; point < pitch * input.height; point += 2 * lanes) {
    // There are more lines than the processor's own prefetcher can follow.
    for (int pair = 0; 2 * pair < layer.inputs; ++pair) {
      hwy::Prefetch(input.line(pair) + point + kSide / 2 * pitch + 2 * lanes);
    }
    for (int pair = 0; 2 * pair < layer.outputs; ++pair) hwy::Prefetch(output.line(pair) + point);
    const int32_t* weight = layer.weights.data();
    for (int channel = 0; channel < layer.outputs; channel += kChannelGroup) {
      Words left[kChannelGroup];
      Words right[kChannelGroup];
      for (int k = 0; k < kChannelGroup; ++k) {
        left[k] = right[k] = hn::Set(d, layer.biases[channel + k]);
      }
      const int32_t* corner = input.line(0) + point - kSide / 2 * (pitch + 1);
      for (int pairs = (layer.inputs + 1) / 2; pairs > 0; --pairs, corner += stride) {
#pragma GCC unroll 9
        for (int tap = 0; tap < kSide * kSide; ++tap) {
          const int32_t* in = corner + tap / kSide * pitch + tap % kSide;
          const Words first = hn::LoadU(d, in);
          const Words second = hn::LoadU(d, in + lanes);
          for (int k = 0; k < kChannelGroup; ++k) {
            const Words factors = hn::Set(d, *weight++);
            accumulate(left[k], first, factors);
            accumulate(right[k], second, factors);
          }
        }
      }
      const int32_t* inside = output.inside() + point;
#pragma GCC unroll 2
      for (int k = 0; k < kChannelGroup; k += 2) {
        int32_t* out = output.line((channel + k) / 2) + point;
        store_pair(left[k], left[k + 1], layer.shift, finish, inside, out);
        store_pair(right[k], right[k + 1], layer.shift, finish, inside + lanes, out + lanes);
      }
    }
  }
}

void convolve_layer(const Layer& layer, const Activations& input, Finish finish,
                    Activations& output) {
  (layer.side == 1 ? convolve_lines<1> : convolve_lines<3>)(layer, input, finish, output);
}

void write_pair(const float* even, const float* odd, int pair, Activations& grid) {
  for (int y = 0; y < grid.height; ++y, even += grid.width, odd += grid.width) {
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

void read_channel(const Activations& grid, int channel, int first, int count, float* out) {
  for (int y = first; y < first + count; ++y, out += grid.width) {
    cover(grid.width, [=, in = grid.line(channel / 2) + y * grid.pitch](auto d, int x) HWY_ATTR {
      const auto words = hn::LoadU(hn::RebindToSigned<decltype(d)>(), in + x);
      const auto half = channel % 2 == 0 ? low_half(words) : hn::ShiftRight<16>(words);
      hn::StoreU(hn::ConvertTo(d, half) * hn::Set(d, 1.0F / kActivationScale), d, out + x);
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

int32_t join(int low, int high) {
  return static_cast<int32_t>(static_cast<uint16_t>(low) | static_cast<uint32_t>(high) << 16);
}

int half(int32_t word, int index) {
  return static_cast<int16_t>(word >> (16 * (index % 2)));
}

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

HWY_EXPORT(convolve_layer);
HWY_EXPORT(write_pair);
HWY_EXPORT(read_channel);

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
              join(fixed(even[k]), input + 1 < inputs ? fixed(even[outputs + k]) : 0));
        }
      }
    }
  }
}

Activations::Activations(int columns, int rows, int channels)
    : width(columns),
      height(rows),
      pitch(columns + 1),
      length(round_up(pitch * rows, kRun)),
      // An odd number of cache lines spreads the channels of a point over the cache's sets.
      stride(length + (round_up(pitch + 1, kCacheLine) | kCacheLine)),
      margin_(stride - length) {
  words_.assign(margin_ + ((channels + 1) / 2 + 1) * stride, 0);
  for (int y = 0; y < rows; ++y) std::fill_n(line(-1) + y * pitch, columns, -1);
}

void Activations::write(int pair, const float* even, const float* odd) {
  HWY_DYNAMIC_DISPATCH(write_pair)(even, odd, pair, *this);
}

void Activations::read(int channel, int first, int count, float* values) const {
  HWY_DYNAMIC_DISPATCH(read_channel)(*this, channel, first, count, values);
}

void convolve(const Layer& layer, const Activations& input, Finish finish, Activations& output) {
  HWY_DYNAMIC_DISPATCH(convolve_layer)(layer, input, finish, output);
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
          sum += half(input.line(k / 2)[at], k) *
                 half(weights[(k / 2 * taps + tap) * kChannelGroup], k);
        }
      }
      int32_t& word = output.line(channel / 2)[point];
      sum = (sum >> layer.shift) + (finish == Finish::kAdd ? half(word, channel) : 0);
      sum = std::clamp(sum, finish == Finish::kRectify ? 0 : INT16_MIN, INT16_MAX);
      word = channel % 2 == 0 ? join(sum, half(word, 1)) : join(half(word, 0), sum);
    }
  }
}

}  // namespace wzvc
#endif
