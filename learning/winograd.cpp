#include "learning/winograd.h"

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "learning/winograd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "learning/convolution-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128
bool convolve_rows(const Layer& /*layer*/, const Activations& /*input*/, bool /*rectify*/,
                   Activations& /*output*/) {
  return false;
}
#else
using HalfTag = hn::Repartition<int16_t, Tag>;
using Halves = hn::Vec<HalfTag>;

constexpr int kLanes = static_cast<int>(hn::MaxLanes(Tag()));
constexpr int kTerms = 16;

/// Two runs of tiles, each with one tile to a lane, on their way through the transforms.
class TileBatch {
 public:
  TileBatch(const Layer& layer, const Activations& input, Activations& output)
      : layer_(layer),
        input_(input),
        output_(output),
        pairs_((layer.inputs + 1) / 2),
        // An odd number of places spreads the terms over the cache's sets.
        term_stride_(2 * kLanes * (pairs_ | 1)),
        product_stride_(2 * kLanes * (layer.outputs | 1)),
        terms_(kTerms * term_stride_),
        products_(kTerms * product_stride_) {}

  /// Transforms the inputs of the run whose first output is `point`. False if one is too large.
  bool load(int run, ptrdiff_t point) {
    const HalfTag d;
    const ptrdiff_t pitch = input_.pitch;
    const ptrdiff_t stride = term_stride_;
    Halves least = hn::Zero(d);
    Halves most = least;
    for (int pair = 0; pair < pairs_; ++pair) {
      const int32_t* corner = input_.line(pair) + point - pitch - 1;
      Halves rows[4][4];
#pragma GCC unroll 4
      for (int y = 0; y < 4; ++y) {
        Halves in[4];
        split(corner + y * pitch, in[0], in[1]);
        split(corner + y * pitch + 2, in[2], in[3]);
        least = hn::Min(least, hn::Min(hn::Min(in[0], in[1]), hn::Min(in[2], in[3])));
        most = hn::Max(most, hn::Max(hn::Max(in[0], in[1]), hn::Max(in[2], in[3])));
        transform(in[0], in[1], in[2], in[3], rows[y]);
      }
      int32_t* out = terms_.data() + (2 * pair + run) * kLanes;
#pragma GCC unroll 4
      for (int x = 0; x < 4; ++x) {
        Halves column[4];
        transform(rows[0][x], rows[1][x], rows[2][x], rows[3][x], column);
#pragma GCC unroll 4
        for (int y = 0; y < 4; ++y) {
          hn::Store(hn::BitCast(Tag(), column[y]), Tag(), out + (4 * y + x) * stride);
        }
      }
    }
    // Within a quarter of the range, the terms fit 16 bits and four times any sum fits 32.
    const Halves limit = hn::Set(d, INT16_MAX / 4);
    return hn::AllFalse(d, hn::Or(hn::Lt(least, hn::Neg(limit)), hn::Gt(most, limit)));
  }

  void multiply() {
    const Tag d;
    const int32_t* weight = layer_.tile_weights.data();
    for (int term = 0, pairs = pairs_, outputs = layer_.outputs; term < kTerms; ++term) {
      const int32_t* const first = terms_.data() + term * term_stride_;
      int32_t* out = products_.data() + term * product_stride_;
      for (int channel = 0; channel < outputs; channel += kChannelGroup) {
        Sums sums;
        for (int k = 0; k < kChannelGroup; ++k) sums.left[k] = sums.right[k] = hn::Zero(d);
        for (int pair = 0; pair < pairs; ++pair) sums.add(first + 2 * kLanes * pair, weight);
#pragma GCC unroll 4
        for (int k = 0; k < kChannelGroup; ++k, out += 2 * kLanes) {
          hn::Store(sums.left[k], d, out);
          hn::Store(sums.right[k], d, out + kLanes);
        }
      }
    }
  }

  void store(int run, ptrdiff_t point, bool rectify) {
    for (int channel = 0; channel < layer_.outputs; channel += 2) {
      Words even[2][2];
      Words odd[2][2];
      restore(run, channel, even);
      restore(run, channel + 1, odd);
#pragma GCC unroll 2
      for (int y = 0; y < 2; ++y) {
        int32_t* out = output_.line(channel / 2) + point + y * output_.pitch;
        hn::StoreInterleaved2(saturate_pair(even[y][0], odd[y][0], rectify),
                              saturate_pair(even[y][1], odd[y][1], rectify), Tag(), out);
      }
    }
  }

 private:
  static HWY_INLINE void split(const int32_t* words, Halves& even, Halves& odd) {
    const Words low = hn::LoadU(Tag(), words);
    const Words high = hn::LoadU(Tag(), words + kLanes);
    even = hn::BitCast(HalfTag(), hn::ConcatEven(Tag(), high, low));
    odd = hn::BitCast(HalfTag(), hn::ConcatOdd(Tag(), high, low));
  }

  static HWY_INLINE void transform(Halves a, Halves b, Halves c, Halves d, Halves* out) {
    out[0] = a - c;
    out[1] = b + c;
    out[2] = c - b;
    out[3] = b - d;
  }

  HWY_INLINE void restore(int run, int channel, Words (&tile)[2][2]) const {
    const Tag d;
    const int32_t* in = products_.data() + (2 * channel + run) * kLanes;
    Words rows[2][4];
#pragma GCC unroll 4
    for (int x = 0; x < 4; ++x) {
      const Words b = hn::Load(d, in + (4 + x) * product_stride_);
      const Words c = hn::Load(d, in + (8 + x) * product_stride_);
      rows[0][x] = hn::Load(d, in + x * product_stride_) + b + c;
      rows[1][x] = b - c - hn::Load(d, in + (12 + x) * product_stride_);
    }
    const auto finish = [&](Words fourfold) HWY_ATTR {
      return (hn::ShiftRight<2>(fourfold) + broadcast(layer_.biases[channel])) >>
             broadcast(layer_.shift);
    };
#pragma GCC unroll 2
    for (int y = 0; y < 2; ++y) {
      tile[y][0] = finish(rows[y][0] + rows[y][1] + rows[y][2]);
      tile[y][1] = finish(rows[y][1] - rows[y][2] - rows[y][3]);
    }
  }

  const Layer& layer_;
  const Activations& input_;
  Activations& output_;
  int pairs_;
  ptrdiff_t term_stride_;
  ptrdiff_t product_stride_;
  Pooled<int32_t> terms_;     // By term, pair of inputs and run.
  Pooled<int32_t> products_;  // By term, output and run.
};

bool convolve_rows(const Layer& layer, const Activations& input, bool rectify,
                   Activations& output) {
  constexpr int kRunWidth = 2 * kLanes;
  if (input.width < kRunWidth) return false;
  const int across = (input.width + kRunWidth - 1) / kRunWidth;
  const int runs = across * ((input.height + 1) / 2);
  // The last run of a row, and the last row of runs, overlap those before them.
  const auto start = [&](int run) {
    run = std::min(run, runs - 1);
    return std::min(run / across * 2, input.height - 2) * input.pitch +
           std::min(run % across * kRunWidth, input.width - kRunWidth);
  };
  TileBatch batch(layer, input, output);
  for (int run = 0; run < runs; run += 2) {
    if (!batch.load(0, start(run)) || !batch.load(1, start(run + 1))) return false;
    batch.multiply();
    for (int k = 0; k < 2; ++k) batch.store(k, start(run + k), rectify);
  }
  for (int pair = 0; 2 * pair < layer.outputs; ++pair) {
    for (int y = 0; y < input.height; ++y) output.line(pair)[y * output.pitch + output.width] = 0;
  }
  return true;
}
#endif

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {
namespace {

HWY_EXPORT(convolve_rows);

/// Twice the usual filter transform, so that its entries are integers.
constexpr std::array<std::array<int, 3>, 4> kFilterTransform = {
    {{2, 0, 0}, {1, 1, 1}, {1, -1, 1}, {0, 0, 2}}};

}  // namespace

std::vector<int32_t> winograd_weights(const Layer& layer) {
  if (layer.side != 3) return {};
  std::vector<int32_t> weights;
  for (int term = 0; term < 16; ++term) {
    for (size_t filter = 0; filter < layer.weights.size() / 9; ++filter) {
      const size_t place = filter % kChannelGroup;
      std::array<int, 2> sums{};
      for (int tap = 0; tap < 9; ++tap) {
        const int32_t word = layer.weights[9 * (filter - place) + tap * kChannelGroup + place];
        const int factor =
            kFilterTransform[term / 4][tap / 3] * kFilterTransform[term % 4][tap % 3];
        for (int k = 0; k < 2; ++k) sums[k] += factor * half_of(word, k);
      }
      if (std::max(std::abs(sums[0]), std::abs(sums[1])) > INT16_MAX) return {};
      weights.push_back(word_of(sums[0], sums[1]));
    }
  }
  return weights;
}

bool convolve_by_tiles(const Layer& layer, const Activations& input, Finish finish,
                       Activations& output) {
  if (layer.tile_weights.empty() || finish == Finish::kAdd || input.height < 2) return false;
  return HWY_DYNAMIC_DISPATCH(convolve_rows)(layer, input, finish == Finish::kRectify, output);
}

}  // namespace wzvc
#endif
