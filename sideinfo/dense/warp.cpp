#include "sideinfo/dense/warp.h"

#include <algorithm>
#include <array>
#include <numbers>

#include "support/threads/parallel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sideinfo/dense/warp.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sideinfo/dense/plane_math-inl.h"
#include "support/exact_math-inl.h"

#ifndef WZVC_SIDEINFO_DENSE_WARP_ONCE
#define WZVC_SIDEINFO_DENSE_WARP_ONCE
namespace wzvc {
namespace {

constexpr int kPhaseBits = 6;
constexpr int kPhases = 1 << kPhaseBits;
// From a padded plane's corner to the first tap of the picture's first pixel, in each direction.
template <int kTaps>
constexpr int kFirstTap = BorderedPlane::kMargin - (kTaps / 2 - 1);

// sin(pi x) / (pi x) by its series, since std::sin differs between libraries.
constexpr double sinc(double x) {
  const double square = std::numbers::pi * std::numbers::pi * x * x;
  double term = 1;
  double sum = 1;
  for (int k = 2; k < 80; k += 2) sum += term *= -square / (k * (k + 1));
  return sum;
}

template <int kTaps>
alignas(64) constexpr auto kLanczos = [] {
  std::array<float, kPhases * kTaps> filters{};
  filters[kTaps / 2 - 1] = 1;
  for (int phase = 1; phase < kPhases; ++phase) {
    std::array<double, kTaps> taps{};
    double sum = 0;
    for (int k = 0; k < kTaps; ++k) {
      const double x = k + 1 - kTaps / 2.0 - static_cast<double>(phase) / kPhases;
      sum += taps[k] = sinc(x) * sinc(2 * x / kTaps);
    }
    for (int k = 0; k < kTaps; ++k) filters[phase * kTaps + k] = static_cast<float>(taps[k] / sum);
  }
  return filters;
}();

/// A cell's two pixels in a row take their samples from the same eight.
constexpr int kCellTaps = 6;
/// For each phase: a zero, the taps, and zeros. From place 1 they suit the left pixel, and from
/// place 0 the right one.
alignas(64) constexpr auto kCellFilters = [] {
  std::array<std::array<float, 16>, kPhases> filters{};
  for (int k = 0; k < kPhases * kCellTaps; ++k) {
    filters[k / kCellTaps][1 + k % kCellTaps] = kLanczos<kCellTaps>[k];
  }
  return filters;
}();

}  // namespace
}  // namespace wzvc
#endif

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

// Where to sample, in phases, clamped to the picture.
template <class D, class V>
HWY_INLINE auto position(D d, V pixel, const float* displacement, float factor, int last) {
  const V moved = pixel + hn::LoadU(d, displacement) * hn::Set(d, factor);
  const V inside = hn::Min(hn::Max(moved, hn::Zero(d)), hn::Set(d, last));
  return truncate(hn::RebindToSigned<D>(), inside * hn::Set(d, kPhases) + hn::Set(d, 0.5F));
}

// Writes where the samples of each position start, and its two phases times kFilterSize.
template <int kFilterSize, class D, class V>
HWY_INLINE void store_starts(D di, V x, V y, int stride, int32_t* corner, int32_t* across,
                             int32_t* down) {
  hn::StoreU(hn::ShiftRight<kPhaseBits>(y) * hn::Set(di, stride) + hn::ShiftRight<kPhaseBits>(x),
             di, corner);
  hn::StoreU(hn::And(x, hn::Set(di, kPhases - 1)) * hn::Set(di, kFilterSize), di, across);
  hn::StoreU(hn::And(y, hn::Set(di, kPhases - 1)) * hn::Set(di, kFilterSize), di, down);
}

// Gathers are slow, so the lanes run across the columns under one pixel's filter. Each column is
// filtered vertically and weighted; the caller adds them up.
template <int kTaps>
HWY_INLINE void weigh_columns(const float* corner, size_t stride, const float* across,
                              const float* down, float* columns) {
  const hn::CappedTag<float, kTaps> d;
  for (size_t k = 0; k < kTaps; k += hn::Lanes(d)) {
    auto sum = hn::LoadU(d, corner + k) * hn::Set(d, down[0]);
    for (size_t row = 1; row < kTaps; ++row) {
      sum = sum + hn::LoadU(d, corner + row * stride + k) * hn::Set(d, down[row]);
    }
    hn::StoreU(sum * hn::LoadU(d, across + k), d, columns + k);
  }
}

template <int kTaps>
void warp_rows(const BorderedPlane& source, const Flow& flow, float factor, int top, int end,
               FloatPlane& result) {
  const int width = flow.x.width;
  const int stride = source.samples.width;
  const float* const origin = &source.samples.at(kFirstTap<kTaps>, kFirstTap<kTaps>);
  const float* const filters = kLanczos<kTaps>.data();
  // For each pixel of a row, where its samples and its two filters start.
  Grid<int32_t> starts(width, 3, Uninitialised());
  int32_t* const corner = starts.row(0);
  int32_t* const across = starts.row(1);
  int32_t* const down = starts.row(2);
  FloatPlane sums(kTaps * width, 3, Uninitialised());
  float* const columns = sums.row(0);
  for (int y = top; y < end; ++y) {
    cover(width, [=, right = source.width - 1, bottom = source.height - 1, u = flow.x.row(y),
                  v = flow.y.row(y)](auto d, int x) HWY_ATTR {
      const hn::RebindToSigned<decltype(d)> di;
      const auto from_x = position(d, hn::Iota(d, 0) + hn::Set(d, x), u + x, factor, right);
      const auto from_y = position(d, hn::Set(d, y), v + x, factor, bottom);
      store_starts<kTaps>(di, from_x, from_y, stride, corner + x, across + x, down + x);
    });
    for (int x = 0; x < width; ++x) {
      weigh_columns<kTaps>(origin + corner[x], stride, filters + across[x], filters + down[x],
                           columns + kTaps * x);
    }
    if (kTaps == 8) add_pairs(columns, 4 * width, sums.row(1));
    add_pairs(kTaps == 8 ? sums.row(1) : columns, 2 * width, sums.row(2));
    add_pairs(sums.row(2), width, result.row(y));
  }
}

template <int kTaps>
FloatPlane warp_plane(const BorderedPlane& source, const Flow& flow, float factor) {
  FloatPlane result(flow.x.width, flow.x.height, Uninitialised());
  parallel_runs(result.width, result.height, [&](int top, int end) {
    warp_rows<kTaps>(source, flow, factor, top, end, result);
  });
  return result;
}

FloatPlane warp_finely(const BorderedPlane& source, const Flow& flow, float factor) {
  return warp_plane<8>(source, flow, factor);
}

FloatPlane warp_quickly(const BorderedPlane& source, const Flow& flow, float factor) {
  return warp_plane<4>(source, flow, factor);
}

#if HWY_TARGET == HWY_SCALAR
FloatPlane warp_by_cells(const BorderedPlane& source, const Flow& flow) {
  return plain::warp_cells(source, flow);
}
#else
using Four = hn::Vec<hn::Full128<float> >;

/// The four pixels of a cell, in reading order.
HWY_INLINE Four filter_cell(const float* corner, size_t stride, const float* across,
                            const float* down) {
  const hn::CappedTag<float, 8> d;
  const hn::Full128<float> d4;
  const auto weigh = [&](size_t first, hn::Vec<decltype(d)>* out) HWY_ATTR {
    auto next = hn::LoadU(d, corner + stride + first);
    auto upper = hn::LoadU(d, corner + first) * hn::Set(d, down[1]);
    auto lower = next * hn::Set(d, down[1]);
#pragma GCC unroll 5
    for (size_t tap = 2; tap <= kCellTaps; ++tap) {
      upper = upper + next * hn::Set(d, down[tap]);
      next = hn::LoadU(d, corner + tap * stride + first);
      lower = lower + next * hn::Set(d, down[tap]);
    }
    for (int k = 0; k < 4; ++k) {
      out[k] = (k < 2 ? upper : lower) * hn::LoadU(d, across + first + 1 - k % 2);
    }
  };
  hn::Vec<decltype(d)> columns[8];
  weigh(0, columns);
  Four sums[4];
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
  for (int k = 0; k < 4; ++k) sums[k] = hn::LowerHalf(columns[k]) + hn::UpperHalf(d4, columns[k]);
#else
  weigh(4, columns + 4);
  for (int k = 0; k < 4; ++k) sums[k] = columns[k] + columns[4 + k];
#endif
  const auto add_pairs = [&](Four a, Four b) HWY_ATTR {
    return hn::ConcatEven(d4, b, a) + hn::ConcatOdd(d4, b, a);
  };
  return add_pairs(add_pairs(sums[0], sums[1]), add_pairs(sums[2], sums[3]));
}

void warp_cell_rows(const BorderedPlane& source, const Flow& flow, int top, int end,
                    FloatPlane& result) {
  const int width = flow.x.width;
  const int stride = source.samples.width;
  const float* const origin = &source.samples.at(kFirstTap<kCellTaps>, kFirstTap<kCellTaps>);
  // For each cell of a row, where its samples and its two filters start.
  Grid<int32_t> starts(width, 3, Uninitialised());
  int32_t* const corner = starts.row(0);
  int32_t* const across = starts.row(1);
  int32_t* const down = starts.row(2);
  for (int y = top; y < end; ++y) {
    cover(width, [&, u = flow.x.row(y), v = flow.y.row(y)](auto d, int x) HWY_ATTR {
      const hn::RebindToSigned<decltype(d)> di;
      const auto column = (hn::Iota(d, 0) + hn::Set(d, x)) * hn::Set(d, 2);
      const auto from_x = position(d, column, u + x, 1, source.width - 2);
      const auto from_y = position(d, hn::Set(d, 2 * y), v + x, 1, source.height - 2);
      store_starts<1>(di, from_x, from_y, stride, corner + x, across + x, down + x);
    });
    float* const upper = result.row(2 * y);
    float* const lower = result.row(2 * y + 1);
    for (int x = 0; x < width; ++x) {
      if ((across[x] | down[x]) == 0) {  // Whole pixels, as in every still area.
        const float* from = origin + corner[x] + (kCellTaps / 2 - 1) * (stride + 1);
        std::copy_n(from, 2, upper + 2 * x);
        std::copy_n(from + stride, 2, lower + 2 * x);
        continue;
      }
      const Four cell = filter_cell(origin + corner[x], stride, kCellFilters[across[x]].data(),
                                    kCellFilters[down[x]].data());
      const hn::Full64<float> d2;
      hn::StoreU(hn::LowerHalf(cell), d2, upper + 2 * x);
      hn::StoreU(hn::UpperHalf(d2, cell), d2, lower + 2 * x);
    }
  }
}

FloatPlane warp_by_cells(const BorderedPlane& source, const Flow& flow) {
  FloatPlane result(2 * flow.x.width, 2 * flow.x.height, Uninitialised());
  parallel_runs(flow.x.width, flow.x.height,
                [&](int top, int end) { warp_cell_rows(source, flow, top, end, result); });
  return result;
}
#endif

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {
namespace {

int phases_to(float place, int last) {
  const float inside = std::clamp(place, 0.0F, static_cast<float>(last));
  return static_cast<int>(inside * kPhases + 0.5F);  // NOLINT(bugprone-incorrect-roundings)
}

}  // namespace

HWY_EXPORT(warp_finely);
HWY_EXPORT(warp_quickly);
HWY_EXPORT(warp_by_cells);

BorderedPlane::BorderedPlane(const FloatPlane& plane)
    : width(plane.width),
      height(plane.height),
      samples(window(plane, -kMargin, -kMargin, width + 2 * kMargin, height + 2 * kMargin)) {}

FloatPlane warp(const BorderedPlane& source, const Flow& flow, float factor) {
  return HWY_DYNAMIC_DISPATCH(warp_finely)(source, flow, factor);
}

FloatPlane rough_warp(const BorderedPlane& source, const Flow& flow, float factor) {
  return HWY_DYNAMIC_DISPATCH(warp_quickly)(source, flow, factor);
}

FloatPlane warp_cells(const BorderedPlane& source, const Flow& flow) {
  return HWY_DYNAMIC_DISPATCH(warp_by_cells)(source, flow);
}

FloatPlane plain::warp(const BorderedPlane& source, const Flow& flow, float factor) {
  constexpr int kTaps = 8;
  FloatPlane result(flow.x.width, flow.x.height, Uninitialised());
  for (int y = 0; y < result.height; ++y) {
    for (int x = 0; x < result.width; ++x) {
      const int from_x = phases_to(x + flow.x.at(x, y) * factor, source.width - 1);
      const int from_y = phases_to(y + flow.y.at(x, y) * factor, source.height - 1);
      std::array<float, kTaps> c{};
      for (int k = 0; k < kTaps; ++k) {
        for (int row = 0; row < kTaps; ++row) {
          c[k] += source.samples.at(from_x / kPhases + kFirstTap<kTaps> + k,
                                    from_y / kPhases + kFirstTap<kTaps> + row) *
                  kLanczos<kTaps>[from_y % kPhases * kTaps + row];
        }
        c[k] *= kLanczos<kTaps>[from_x % kPhases * kTaps + k];
      }
      result.at(x, y) = ((c[0] + c[1]) + (c[2] + c[3])) + ((c[4] + c[5]) + (c[6] + c[7]));
    }
  }
  return result;
}

FloatPlane plain::warp_cells(const BorderedPlane& source, const Flow& flow) {
  FloatPlane result(2 * flow.x.width, 2 * flow.x.height, Uninitialised());
  for (int y = 0; y < result.height; ++y) {
    for (int x = 0; x < result.width; ++x) {
      const int from_x = phases_to(x - x % 2 + flow.x.at(x / 2, y / 2), source.width - 2);
      const int from_y = phases_to(y - y % 2 + flow.y.at(x / 2, y / 2), source.height - 2);
      std::array<float, 8> c{};
      for (int k = 0; k < 8; ++k) {
        for (int row = 0; row < kCellTaps; ++row) {
          c[k] += source.samples.at(from_x / kPhases + kFirstTap<kCellTaps> + k,
                                    from_y / kPhases + kFirstTap<kCellTaps> + y % 2 + row) *
                  kCellFilters[from_y % kPhases][1 + row];
        }
        c[k] *= kCellFilters[from_x % kPhases][k + 1 - x % 2];
      }
      result.at(x, y) = ((c[0] + c[4]) + (c[1] + c[5])) + ((c[2] + c[6]) + (c[3] + c[7]));
    }
  }
  return result;
}

}  // namespace wzvc
#endif
