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
constexpr int kDoubtScale = 10;
// The same curve, over this, stands in for e^-x.
constexpr float kDoubtPerWeight = 200;

/// ln(1 + e^-x) for x >= 0: the cost of the likelier bit.
template <class D, class V>
HWY_INLINE V doubt(D d, V x) {
  const hn::RebindToUnsigned<D> du;
  const auto rest = hn::SaturatedSub(hn::Set(du, kDoubtReach), hn::BitCast(du, x));
  const V root = hn::BitCast(d, rest) * hn::Set(d, kDoubtScale);
  const V square = hn::MulHigh(root, root);
  return hn::MulHigh(square, square);
}

template <class D, class V, class M>
HWY_INLINE V resolve(D d, V a, V b, M differ) {
  return hn::Max(hn::IfThenElse(differ, hn::SaturatedSub(b, a), hn::SaturatedAdd(b, a)),
                 hn::Set(d, -kPolarSure));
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
  return std::min<int>(std::accumulate(std::begin(lanes), std::end(lanes), 0), kPolarSure);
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

void combine(const PolarLlr* a, const PolarLlr* b, PolarLlr* out, size_t count) {
  for_each_run(count, [&](auto d, size_t i) HWY_ATTR {
    const auto first = hn::LoadU(d, a + i);
    const auto second = hn::LoadU(d, b + i);
    const auto low = hn::Min(hn::Abs(first), hn::Abs(second));
    const auto high = hn::Max(hn::Abs(first), hn::Abs(second));
    const auto size = low - doubt(d, high - low) + doubt(d, hn::SaturatedAdd(high, low));
    const auto sign = hn::ShiftRight<15>(first ^ second);
    hn::StoreU((size ^ sign) - sign, d, out + i);
  });
}

void resolve_node(const PolarLlr* a, const PolarLlr* b, const uint16_t* sums, PolarLlr* out,
                  size_t count) {
  for_each_run(count, [&](auto d, size_t i) HWY_ATTR {
#if HWY_TARGET == HWY_SCALAR
    const auto differ = hn::FirstN(d, (sums[i / 16] >> (i % 16)) & 1);
#else
    const auto differ = hn::LoadMaskBits(d, reinterpret_cast<const uint8_t*>(sums) + i / 8);
#endif
    hn::StoreU(resolve(d, hn::LoadU(d, a + i), hn::LoadU(d, b + i), differ), d, out + i);
  });
}

template <class D>
HWY_INLINE int harden_run(D d, const PolarLlr* soft, uint16_t* bits, size_t count) {
  auto least = hn::Set(d, kPolarSure);
  for (size_t i = 0; i < count; i += hn::Lanes(d)) {
    const auto v = hn::LoadU(d, soft + i);
    least = hn::Min(least, hn::Abs(v));
    store_bits(d, v < hn::Zero(d), i, reinterpret_cast<uint8_t*>(bits));
  }
  return hn::GetLane(hn::MinOfLanes(d, least));
}

int harden_node(const PolarLlr* soft, uint16_t* bits, size_t count) {
  // NOLINTNEXTLINE(bugprone-branch-clone): the two differ only on the widest targets.
  return count % 32 == 0 ? harden_run(Wide(), soft, bits, count)
                         : harden_run(Narrow(), soft, bits, count);
}

int doubt_node(const PolarLlr* soft, size_t count) {
  const Narrow d;
  auto sum = hn::Zero(d);
  for (size_t i = 0; i < count; i += hn::Lanes(d)) {
    sum = hn::SaturatedAdd(sum, doubt(d, hn::Abs(hn::LoadU(d, soft + i))));
  }
  return total(d, sum);
}

void resolve_lanes(const PolarLlr* a, const PolarLlr* b, const uint16_t* sums, int first, int rows,
                   PolarLlr* out, size_t count) {
  const Wide d;
  const WideBits du;
  for (int row = 0; row < rows; ++row, a += count, b += count, out += count) {
    const auto place = hn::Set(du, 1 << (first + row));
    for (size_t i = 0; i < count; i += hn::Lanes(d)) {
      const auto differ = hn::RebindMask(d, hn::TestBit(hn::LoadU(du, sums + i), place));
      hn::StoreU(resolve(d, hn::LoadU(d, a + i), hn::LoadU(d, b + i), differ), d, out + i);
    }
  }
}

template <class M>
HWY_INLINE void take_ones(M ones, int place, const PolarLanes& lanes, size_t i) {
  const WideBits du;
  const auto all = hn::BitCast(du, hn::VecFromMask(Wide(), ones));
  const auto echo = all & hn::Set(du, static_cast<uint16_t>(polar_precode(1) << place));
  hn::StoreU(hn::LoadU(du, lanes.sums + i) | (all & hn::Set(du, 1 << place)), du, lanes.sums + i);
  hn::StoreU(hn::LoadU(du, lanes.precoded + i) ^ echo, du, lanes.precoded + i);
}

void obey_lanes(const PolarLlr* soft, int place, bool bit, PolarLanes lanes) {
  const Wide d;
  const WideBits du;
  for (size_t i = 0; i < lanes.count; i += hn::Lanes(d)) {
    const auto wanted = hn::LoadU(du, lanes.precoded + i) ^ hn::Set(du, bit ? 0xffff : 0);
    const auto ones = hn::RebindMask(d, hn::TestBit(wanted, hn::Set(du, 1 << place)));
    const auto v = hn::LoadU(d, soft + i);
    const auto price =
        hn::Max(hn::IfThenElse(ones, v, hn::Neg(v)), hn::Zero(d)) + doubt(d, hn::Abs(v));
    hn::StoreU(hn::SaturatedAdd(hn::LoadU(d, lanes.costs + i), price), d, lanes.costs + i);
    take_ones(ones, place, lanes, i);
  }
}

PolarCostRange guess_lanes(const PolarLlr* soft, int place, PolarLanes lanes) {
  const Wide d;
  auto best = hn::Set(d, kPolarSure);
  auto best_other = best;
  auto worst = hn::Zero(d);
  for (size_t i = 0; i < lanes.count; i += hn::Lanes(d)) {
    const auto v = hn::LoadU(d, soft + i);
    const auto cost = hn::SaturatedAdd(hn::LoadU(d, lanes.costs + i), doubt(d, hn::Abs(v)));
    const auto other = hn::SaturatedAdd(cost, hn::Abs(v));
    hn::StoreU(cost, d, lanes.costs + i);
    hn::StoreU(other, d, lanes.costs + lanes.count + i);
    take_ones(v < hn::Zero(d), place, lanes, i);
    best = hn::Min(best, cost);
    worst = hn::Max(worst, cost);
    best_other = hn::Min(best_other, other);
  }
  return {hn::GetLane(hn::MinOfLanes(d, best)), hn::GetLane(hn::MaxOfLanes(d, worst)),
          hn::GetLane(hn::MinOfLanes(d, best_other))};
}

size_t count_below(const PolarLlr* costs, int limit, size_t count) {
  const Wide d;
  size_t below = 0;
  for (size_t i = 0; i < count; i += hn::Lanes(d)) {
    below += hn::CountTrue(d, hn::LoadU(d, costs + i) < hn::Set(d, limit));
  }
  return below;
}

float drop_lanes(PolarLlr* costs, int limit, uint32_t* kept, size_t count) {
  const Wide d;
  auto sum = hn::Zero(d);
  for (size_t i = 0; i < count; i += hn::Lanes(d)) {
    const auto cost = hn::LoadU(d, costs + i);
    const auto keep = cost < hn::Set(d, limit);
    store_bits(d, keep, i, reinterpret_cast<uint8_t*>(kept));
    const auto left = hn::IfThenElse(keep, hn::Set(d, kPolarSure), cost);
    sum = hn::SaturatedAdd(sum, doubt(d, left - hn::Set(d, limit)));
    hn::StoreU(hn::IfThenElse(keep, cost, hn::Set(d, kPolarSure)), d, costs + i);
  }
  return static_cast<float>(total(d, sum)) / kDoubtPerWeight;
}

PolarKernels kernel_table() {
  return {combine,    resolve_node, harden_node, doubt_node, resolve_lanes,
          obey_lanes, guess_lanes,  count_below, drop_lanes};
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {
namespace {

HWY_EXPORT(kernel_table);

PolarLlr saturate(int value) {
  return std::clamp<int>(value, -kPolarSure, kPolarSure);
}

int doubt(int x) {
  const int root = std::max(kDoubtReach - x, 0) * HWY_NAMESPACE::kDoubtScale;
  const int square = (root * root) >> 16;
  return (square * square) >> 16;
}

void combine(const PolarLlr* a, const PolarLlr* b, PolarLlr* out, size_t count) {
  for (size_t i = 0; i < count; ++i) {
    const int x = std::abs(a[i]);
    const int y = std::abs(b[i]);
    const int size = std::min(x, y) - doubt(std::abs(x - y)) + doubt(x + y);
    out[i] = (a[i] < 0) != (b[i] < 0) ? -size : size;
  }
}

void resolve_node(const PolarLlr* a, const PolarLlr* b, const uint16_t* sums, PolarLlr* out,
                  size_t count) {
  for (size_t i = 0; i < count; ++i) {
    out[i] = saturate((sums[i / 16] >> (i % 16)) & 1 ? b[i] - a[i] : b[i] + a[i]);
  }
}

int harden_node(const PolarLlr* soft, uint16_t* bits, size_t count) {
  std::fill_n(bits, count / 16, 0);
  int least = kPolarSure;
  for (size_t i = 0; i < count; ++i) {
    if (soft[i] < 0) bits[i / 16] |= 1 << (i % 16);
    least = std::min(least, std::abs(soft[i]));
  }
  return least;
}

int doubt_node(const PolarLlr* soft, size_t count) {
  int sum = 0;
  for (size_t i = 0; i < count; ++i) sum += doubt(std::abs(soft[i]));
  return saturate(sum);
}

void resolve_lanes(const PolarLlr* a, const PolarLlr* b, const uint16_t* sums, int first, int rows,
                   PolarLlr* out, size_t count) {
  for (int row = 0; row < rows; ++row) {
    for (size_t lane = 0, i = row * count; lane < count; ++lane, ++i) {
      out[i] = saturate((sums[lane] >> (first + row)) & 1 ? b[i] - a[i] : b[i] + a[i]);
    }
  }
}

void take(bool one, int soft, int place, const PolarLanes& lanes, size_t i) {
  const int size = std::abs(soft);
  lanes.costs[i] = saturate(lanes.costs[i] + doubt(size) + ((soft < 0) == one ? 0 : size));
  if (!one) return;
  lanes.sums[i] |= 1 << place;
  lanes.precoded[i] ^= polar_precode(1) << place;
}

void obey_lanes(const PolarLlr* soft, int place, bool bit, PolarLanes lanes) {
  for (size_t i = 0; i < lanes.count; ++i) {
    take((((lanes.precoded[i] >> place) & 1) != 0) != bit, soft[i], place, lanes, i);
  }
}

PolarCostRange guess_lanes(const PolarLlr* soft, int place, PolarLanes lanes) {
  PolarLlr* others = lanes.costs + lanes.count;
  for (size_t i = 0; i < lanes.count; ++i) {
    take(soft[i] < 0, soft[i], place, lanes, i);
    others[i] = saturate(lanes.costs[i] + std::abs(soft[i]));
  }
  const auto [best, worst] = std::minmax_element(lanes.costs, others);
  return {*best, *worst, *std::min_element(others, others + lanes.count)};
}

size_t count_below(const PolarLlr* costs, int limit, size_t count) {
  return std::count_if(costs, costs + count, [&](int cost) { return cost < limit; });
}

float drop_lanes(PolarLlr* costs, int limit, uint32_t* kept, size_t count) {
  std::fill_n(kept, count / 32, 0);
  int sum = 0;
  for (size_t i = 0; i < count; ++i) {
    const bool keep = costs[i] < limit;
    sum += doubt((keep ? kPolarSure : costs[i]) - limit);
    if (keep) {
      kept[i / 32] |= 1U << (i % 32);
    } else {
      costs[i] = kPolarSure;
    }
  }
  return static_cast<float>(saturate(sum)) / HWY_NAMESPACE::kDoubtPerWeight;
}

}  // namespace

PolarKernels polar_kernels() {
  return HWY_DYNAMIC_DISPATCH(kernel_table)();
}

PolarKernels plain::polar_kernels() {
  return {combine,    resolve_node, harden_node, doubt_node, resolve_lanes,
          obey_lanes, guess_lanes,  count_below, drop_lanes};
}

}  // namespace wzvc
#endif
