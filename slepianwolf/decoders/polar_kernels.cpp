#include "slepianwolf/decoders/polar_kernels.h"

#include <algorithm>
#include <cstdlib>
#include <numeric>

#include "slepianwolf/codes/polar_code.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "slepianwolf/decoders/polar_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Wide = hn::CappedTag<PolarLlr, 32>;
using WideBits = hn::RebindToUnsigned<Wide>;
using Narrow = hn::CappedTag<PolarLlr, 16>;

// ln(1 + e^-x) is within 0.02 of ln 2 (1 - x / 5.84)^4, which takes three multiplications.
constexpr int kCorrectionScale = 10;
// The same curve, divided by this, approximates e^-x.
constexpr float kCorrectionPerWeight = 200;

/// ln(1 + e^-x) for x >= 0: the correction term of the Jacobian logarithm, and the path metric of
/// the likelier bit when the LLR has magnitude x.
template <class D, class V>
HWY_INLINE V log1p_exp(D d, V x) {
  const hn::RebindToUnsigned<D> du;
  const auto rest = hn::SaturatedSub(hn::Set(du, kPolarCorrectionRange), hn::BitCast(du, x));
  const V root = hn::BitCast(d, rest) * hn::Set(d, kCorrectionScale);
  const V square = hn::MulHigh(root, root);
  return hn::MulHigh(square, square);
}

template <class D, class V, class M>
HWY_INLINE V g_function(D d, V a, V b, M differ) {
  return hn::Max(hn::IfThenElse(differ, hn::SaturatedSub(b, a), hn::SaturatedAdd(b, a)),
                 hn::Set(d, -kPolarInfinity));
}

/// Writes the mask of elements `first` onward into packed bits.
template <class D, class M>
HWY_INLINE void store_bits(D d, M mask, size_t first, uint8_t* bits) {
#if HWY_TARGET == HWY_SCALAR
  bits[first / 8] = (bits[first / 8] >> 1) | (hn::CountTrue(d, mask) << 7);
#else
  hn::StoreMaskBits(d, mask, bits + first / 8);
#endif
}

/// The saturated sum of lanes that are not negative.
template <class D, class V>
HWY_INLINE int total(D d, V v) {
  PolarLlr lanes[hn::MaxLanes(D())] = {};
  hn::StoreU(v, d, lanes);
  return std::min<int>(std::accumulate(std::begin(lanes), std::end(lanes), 0), kPolarInfinity);
}

/// Calls `body(d, i)` with the widest vectors that divide `count`.
template <class Body>
HWY_INLINE void for_each_run(size_t count, const Body& body) {
  if (count % 32 == 0) {
    for (size_t i = 0; i < count; i += hn::Lanes(Wide())) body(Wide(), i);
  } else {
    for (size_t i = 0; i < count; i += hn::Lanes(Narrow())) body(Narrow(), i);
  }
}

void f_function(const PolarLlr* a, const PolarLlr* b, PolarLlr* out, size_t count) {
  for_each_run(count, [&](auto d, size_t i) HWY_ATTR {
    const auto first = hn::LoadU(d, a + i);
    const auto second = hn::LoadU(d, b + i);
    const auto low = hn::Min(hn::Abs(first), hn::Abs(second));
    const auto high = hn::Max(hn::Abs(first), hn::Abs(second));
    const auto magnitude =
        low - log1p_exp(d, high - low) + log1p_exp(d, hn::SaturatedAdd(high, low));
    const auto sign = hn::ShiftRight<15>(first ^ second);
    hn::StoreU((magnitude ^ sign) - sign, d, out + i);
  });
}

void g_node(const PolarLlr* a, const PolarLlr* b, const uint16_t* sums, PolarLlr* out,
            size_t count) {
  for_each_run(count, [&](auto d, size_t i) HWY_ATTR {
#if HWY_TARGET == HWY_SCALAR
    const auto differ = hn::FirstN(d, (sums[i / 16] >> (i % 16)) & 1);
#else
    const auto differ = hn::LoadMaskBits(d, reinterpret_cast<const uint8_t*>(sums) + i / 8);
#endif
    hn::StoreU(g_function(d, hn::LoadU(d, a + i), hn::LoadU(d, b + i), differ), d, out + i);
  });
}

template <class D>
HWY_INLINE int hard_decisions_with(D d, const PolarLlr* llrs, uint16_t* bits, size_t count) {
  auto least = hn::Set(d, kPolarInfinity);
  for (size_t i = 0; i < count; i += hn::Lanes(d)) {
    const auto v = hn::LoadU(d, llrs + i);
    least = hn::Min(least, hn::Abs(v));
    store_bits(d, v < hn::Zero(d), i, reinterpret_cast<uint8_t*>(bits));
  }
  return hn::GetLane(hn::MinOfLanes(d, least));
}

int hard_decisions(const PolarLlr* llrs, uint16_t* bits, size_t count) {
  // NOLINTNEXTLINE(bugprone-branch-clone): the two differ only on the widest targets.
  return count % 32 == 0 ? hard_decisions_with(Wide(), llrs, bits, count)
                         : hard_decisions_with(Narrow(), llrs, bits, count);
}

int hard_decision_metric(const PolarLlr* llrs, size_t count) {
  const Narrow d;
  auto sum = hn::Zero(d);
  for (size_t i = 0; i < count; i += hn::Lanes(d)) {
    sum = hn::SaturatedAdd(sum, log1p_exp(d, hn::Abs(hn::LoadU(d, llrs + i))));
  }
  return total(d, sum);
}

void g_lanes(const PolarLlr* a, const PolarLlr* b, const uint16_t* sums, int first, int rows,
             PolarLlr* out, size_t count) {
  const Wide d;
  const WideBits du;
  for (int row = 0; row < rows; ++row, a += count, b += count, out += count) {
    const auto place = hn::Set(du, 1 << (first + row));
    for (size_t i = 0; i < count; i += hn::Lanes(d)) {
      const auto differ = hn::RebindMask(d, hn::TestBit(hn::LoadU(du, sums + i), place));
      hn::StoreU(g_function(d, hn::LoadU(d, a + i), hn::LoadU(d, b + i), differ), d, out + i);
    }
  }
}

template <class M>
HWY_INLINE void append_ones(M ones, int place, const PolarLanes& lanes, size_t i) {
  const WideBits du;
  const auto all = hn::BitCast(du, hn::VecFromMask(Wide(), ones));
  const auto response = all & hn::Set(du, static_cast<uint16_t>(polar_precode(1) << place));
  hn::StoreU(hn::LoadU(du, lanes.sums + i) | (all & hn::Set(du, 1 << place)), du, lanes.sums + i);
  hn::StoreU(hn::LoadU(du, lanes.precoded + i) ^ response, du, lanes.precoded + i);
}

void frozen_bit_lanes(const PolarLlr* llrs, int place, bool bit, PolarLanes lanes) {
  const Wide d;
  const WideBits du;
  for (size_t i = 0; i < lanes.count; i += hn::Lanes(d)) {
    const auto wanted = hn::LoadU(du, lanes.precoded + i) ^ hn::Set(du, bit ? 0xffff : 0);
    const auto ones = hn::RebindMask(d, hn::TestBit(wanted, hn::Set(du, 1 << place)));
    const auto v = hn::LoadU(d, llrs + i);
    const auto penalty =
        hn::Max(hn::IfThenElse(ones, v, hn::Neg(v)), hn::Zero(d)) + log1p_exp(d, hn::Abs(v));
    hn::StoreU(hn::SaturatedAdd(hn::LoadU(d, lanes.metrics + i), penalty), d, lanes.metrics + i);
    append_ones(ones, place, lanes, i);
  }
}

PolarMetricRange information_bit_lanes(const PolarLlr* llrs, int place, PolarLanes lanes) {
  const Wide d;
  auto best = hn::Set(d, kPolarInfinity);
  auto best_other = best;
  auto worst = hn::Zero(d);
  for (size_t i = 0; i < lanes.count; i += hn::Lanes(d)) {
    const auto v = hn::LoadU(d, llrs + i);
    const auto metric = hn::SaturatedAdd(hn::LoadU(d, lanes.metrics + i), log1p_exp(d, hn::Abs(v)));
    const auto other = hn::SaturatedAdd(metric, hn::Abs(v));
    hn::StoreU(metric, d, lanes.metrics + i);
    hn::StoreU(other, d, lanes.metrics + lanes.count + i);
    append_ones(v < hn::Zero(d), place, lanes, i);
    best = hn::Min(best, metric);
    worst = hn::Max(worst, metric);
    best_other = hn::Min(best_other, other);
  }
  return {hn::GetLane(hn::MinOfLanes(d, best)), hn::GetLane(hn::MaxOfLanes(d, worst)),
          hn::GetLane(hn::MinOfLanes(d, best_other))};
}

size_t count_below(const PolarLlr* metrics, int limit, size_t count) {
  const Wide d;
  size_t below = 0;
  for (size_t i = 0; i < count; i += hn::Lanes(d)) {
    below += hn::CountTrue(d, hn::LoadU(d, metrics + i) < hn::Set(d, limit));
  }
  return below;
}

float prune_lanes(PolarLlr* metrics, int limit, uint32_t* kept, size_t count) {
  const Wide d;
  auto sum = hn::Zero(d);
  for (size_t i = 0; i < count; i += hn::Lanes(d)) {
    const auto metric = hn::LoadU(d, metrics + i);
    const auto keep = metric < hn::Set(d, limit);
    store_bits(d, keep, i, reinterpret_cast<uint8_t*>(kept));
    const auto left = hn::IfThenElse(keep, hn::Set(d, kPolarInfinity), metric);
    sum = hn::SaturatedAdd(sum, log1p_exp(d, left - hn::Set(d, limit)));
    hn::StoreU(hn::IfThenElse(keep, metric, hn::Set(d, kPolarInfinity)), d, metrics + i);
  }
  return static_cast<float>(total(d, sum)) / kCorrectionPerWeight;
}

PolarKernels kernel_table() {
  return {f_function, g_node,           hard_decisions,        hard_decision_metric,
          g_lanes,    frozen_bit_lanes, information_bit_lanes, count_below,
          prune_lanes};
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {
namespace {

HWY_EXPORT(kernel_table);

PolarLlr saturate(int value) {
  return std::clamp<int>(value, -kPolarInfinity, kPolarInfinity);
}

int log1p_exp(int x) {
  const int root = std::max(kPolarCorrectionRange - x, 0) * HWY_NAMESPACE::kCorrectionScale;
  const int square = (root * root) >> 16;
  return (square * square) >> 16;
}

void f_function(const PolarLlr* a, const PolarLlr* b, PolarLlr* out, size_t count) {
  for (size_t i = 0; i < count; ++i) {
    const int x = std::abs(a[i]);
    const int y = std::abs(b[i]);
    const int magnitude = std::min(x, y) - log1p_exp(std::abs(x - y)) + log1p_exp(x + y);
    out[i] = (a[i] < 0) != (b[i] < 0) ? -magnitude : magnitude;
  }
}

void g_node(const PolarLlr* a, const PolarLlr* b, const uint16_t* sums, PolarLlr* out,
            size_t count) {
  for (size_t i = 0; i < count; ++i) {
    out[i] = saturate((sums[i / 16] >> (i % 16)) & 1 ? b[i] - a[i] : b[i] + a[i]);
  }
}

int hard_decisions(const PolarLlr* llrs, uint16_t* bits, size_t count) {
  std::fill_n(bits, count / 16, 0);
  int least = kPolarInfinity;
  for (size_t i = 0; i < count; ++i) {
    if (llrs[i] < 0) bits[i / 16] |= 1 << (i % 16);
    least = std::min(least, std::abs(llrs[i]));
  }
  return least;
}

int hard_decision_metric(const PolarLlr* llrs, size_t count) {
  int sum = 0;
  for (size_t i = 0; i < count; ++i) sum += log1p_exp(std::abs(llrs[i]));
  return saturate(sum);
}

void g_lanes(const PolarLlr* a, const PolarLlr* b, const uint16_t* sums, int first, int rows,
             PolarLlr* out, size_t count) {
  for (int row = 0; row < rows; ++row) {
    for (size_t lane = 0, i = row * count; lane < count; ++lane, ++i) {
      out[i] = saturate((sums[lane] >> (first + row)) & 1 ? b[i] - a[i] : b[i] + a[i]);
    }
  }
}

void extend_path(bool one, int llr, int place, const PolarLanes& lanes, size_t i) {
  const int magnitude = std::abs(llr);
  lanes.metrics[i] =
      saturate(lanes.metrics[i] + log1p_exp(magnitude) + ((llr < 0) == one ? 0 : magnitude));
  if (!one) return;
  lanes.sums[i] |= 1 << place;
  lanes.precoded[i] ^= polar_precode(1) << place;
}

void frozen_bit_lanes(const PolarLlr* llrs, int place, bool bit, PolarLanes lanes) {
  for (size_t i = 0; i < lanes.count; ++i) {
    extend_path((((lanes.precoded[i] >> place) & 1) != 0) != bit, llrs[i], place, lanes, i);
  }
}

PolarMetricRange information_bit_lanes(const PolarLlr* llrs, int place, PolarLanes lanes) {
  PolarLlr* others = lanes.metrics + lanes.count;
  for (size_t i = 0; i < lanes.count; ++i) {
    extend_path(llrs[i] < 0, llrs[i], place, lanes, i);
    others[i] = saturate(lanes.metrics[i] + std::abs(llrs[i]));
  }
  const auto [best, worst] = std::minmax_element(lanes.metrics, others);
  return {*best, *worst, *std::min_element(others, others + lanes.count)};
}

size_t count_below(const PolarLlr* metrics, int limit, size_t count) {
  return std::count_if(metrics, metrics + count, [&](int metric) { return metric < limit; });
}

float prune_lanes(PolarLlr* metrics, int limit, uint32_t* kept, size_t count) {
  std::fill_n(kept, count / 32, 0);
  int sum = 0;
  for (size_t i = 0; i < count; ++i) {
    const bool keep = metrics[i] < limit;
    sum += log1p_exp((keep ? kPolarInfinity : metrics[i]) - limit);
    if (keep) {
      kept[i / 32] |= 1U << (i % 32);
    } else {
      metrics[i] = kPolarInfinity;
    }
  }
  return static_cast<float>(saturate(sum)) / HWY_NAMESPACE::kCorrectionPerWeight;
}

}  // namespace

PolarKernels polar_kernels() {
  return HWY_DYNAMIC_DISPATCH(kernel_table)();
}

PolarKernels plain::polar_kernels() {
  return {f_function, g_node,           hard_decisions,        hard_decision_metric,
          g_lanes,    frozen_bit_lanes, information_bit_lanes, count_below,
          prune_lanes};
}

}  // namespace wzvc
#endif
