#include "sideinfo/dense/resample.h"

#include <array>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sideinfo/dense/resample.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sideinfo/dense/plane_math-inl.h"

#ifndef WZVC_SIDEINFO_DENSE_RESAMPLE_ONCE
#define WZVC_SIDEINFO_DENSE_RESAMPLE_ONCE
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

}  // namespace
}  // namespace wzvc
#endif

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

// Where to sample, in phases, held inside the picture.
template <class D, class V>
HWY_INLINE auto position(D d, V pixel, const float* displacement, float factor, int last) {
  const V moved = pixel + hn::LoadU(d, displacement) * hn::Set(d, factor);
  const V inside = hn::Min(hn::Max(moved, hn::Zero(d)), hn::Set(d, last));
  return hn::ConvertTo(hn::RebindToSigned<D>(), inside * hn::Set(d, kPhases) + hn::Set(d, 0.5F));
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
FloatPlane warp_plane(const BorderedPlane& source, const Flow& flow, float factor) {
  const int width = flow.x.width;
  const int stride = source.samples.width;
  const float* const origin = &source.samples.at(kFirstTap<kTaps>, kFirstTap<kTaps>);
  const float* const filters = kLanczos<kTaps>.data();
  FloatPlane result(width, flow.x.height, Uninitialised());
  // For each pixel of a row, where its samples and its two filters start.
  Grid<int32_t> starts(width, 3, Uninitialised());
  int32_t* const corner = starts.row(0);
  int32_t* const across = starts.row(1);
  int32_t* const down = starts.row(2);
  FloatPlane sums(kTaps * width, 3, Uninitialised());
  float* const columns = sums.row(0);
  for (int y = 0; y < result.height; ++y) {
    cover(width, [=, right = source.width - 1, bottom = source.height - 1, u = flow.x.row(y),
                  v = flow.y.row(y)](auto d, int x) HWY_ATTR {
      const hn::RebindToSigned<decltype(d)> di;
      const auto from_x = position(d, hn::Iota(d, 0) + hn::Set(d, x), u + x, factor, right);
      const auto from_y = position(d, hn::Set(d, y), v + x, factor, bottom);
      hn::StoreU(hn::ShiftRight<kPhaseBits>(from_y) * hn::Set(di, stride) +
                     hn::ShiftRight<kPhaseBits>(from_x),
                 di, corner + x);
      hn::StoreU(hn::And(from_x, hn::Set(di, kPhases - 1)) * hn::Set(di, kTaps), di, across + x);
      hn::StoreU(hn::And(from_y, hn::Set(di, kPhases - 1)) * hn::Set(di, kTaps), di, down + x);
    });
    for (int x = 0; x < width; ++x) {
      weigh_columns<kTaps>(origin + corner[x], stride, filters + across[x], filters + down[x],
                           columns + kTaps * x);
    }
    if (kTaps == 8) add_pairs(columns, 4 * width, sums.row(1));
    add_pairs(kTaps == 8 ? sums.row(1) : columns, 2 * width, sums.row(2));
    add_pairs(sums.row(2), width, result.row(y));
  }
  return result;
}

FloatPlane warp_finely(const BorderedPlane& source, const Flow& flow, float factor) {
  return warp_plane<8>(source, flow, factor);
}

FloatPlane warp_quickly(const BorderedPlane& source, const Flow& flow, float factor) {
  return warp_plane<4>(source, flow, factor);
}

HWY_INLINE const float* nearest_row(const FloatPlane& plane, int y) {
  return plane.row(std::clamp(y, 0, plane.height - 1));
}

// Fills `line` with `formula` of some rows, from its second place on, and repeats both ends.
template <class Formula, class... Rows>
HWY_INLINE void filter_down(int width, Pooled<float>& line, const Formula& formula, Rows... rows) {
  float* const out = line.data() + 1;
  cover(width, [=](auto d, int x)
                   HWY_ATTR { hn::StoreU(formula(d, hn::LoadU(d, rows + x)...), d, out + x); });
  out[-1] = out[0];
  out[width] = out[width + 1] = out[width - 1];
}

FloatPlane halve_plane(const FloatPlane& plane) {
  FloatPlane result((plane.width + 1) / 2, (plane.height + 1) / 2, Uninitialised());
  Pooled<float> line(plane.width + 3);
  const auto filter = [](auto d, auto a, auto b, auto c, auto e) HWY_ATTR {
    return (a + e) * hn::Set(d, 0.125F) + (b + c) * hn::Set(d, 0.375F);
  };
  for (int y = 0; y < result.height; ++y) {
    filter_down(plane.width, line, filter, nearest_row(plane, 2 * y - 1), plane.row(2 * y),
                nearest_row(plane, 2 * y + 1), nearest_row(plane, 2 * y + 2));
    cover(result.width, [&, in = line.data(), out = result.row(y)](auto d, int x) HWY_ATTR {
      hn::Vec<decltype(d)> v[4];
      hn::LoadInterleaved2(d, in + 2 * x, v[0], v[1]);
      hn::LoadInterleaved2(d, in + 2 * x + 2, v[2], v[3]);
      hn::StoreU(filter(d, v[0], v[1], v[2], v[3]), d, out + x);
    });
  }
  return result;
}

FloatPlane enlarge_plane(const FloatPlane& plane, int width, int height) {
  FloatPlane result(width, height, Uninitialised());
  Pooled<float> line(plane.width + 3);
  const auto filter = [](auto d, auto near, auto far)
                          HWY_ATTR { return near * hn::Set(d, 0.75F) + far * hn::Set(d, 0.25F); };
  for (int y = 0; y < height; ++y) {
    filter_down(plane.width, line, filter, plane.row(y / 2),
                nearest_row(plane, y / 2 + (y % 2 == 0 ? -1 : 1)));
    cover(width / 2, [&, in = line.data(), out = result.row(y)](auto d, int x) HWY_ATTR {
      const auto near = hn::LoadU(d, in + x + 1);
      hn::StoreInterleaved2(filter(d, near, hn::LoadU(d, in + x)),
                            filter(d, near, hn::LoadU(d, in + x + 2)), d, out + 2 * x);
    });
    if (width % 2 == 1) result.at(width - 1, y) = line[plane.width];
  }
  return result;
}

FloatPlane blur_plane(const FloatPlane& plane) {
  FloatPlane result(plane.width, plane.height, Uninitialised());
  Pooled<float> line(plane.width + 3);
  const auto filter = [](auto d, auto a, auto b, auto c)
                          HWY_ATTR { return ((a + c) + (b + b)) * hn::Set(d, 0.25F); };
  for (int y = 0; y < plane.height; ++y) {
    filter_down(plane.width, line, filter, nearest_row(plane, y - 1), plane.row(y),
                nearest_row(plane, y + 1));
    cover(plane.width, [&, in = line.data(), out = result.row(y)](auto d, int x) HWY_ATTR {
      hn::StoreU(
          filter(d, hn::LoadU(d, in + x), hn::LoadU(d, in + x + 1), hn::LoadU(d, in + x + 2)), d,
          out + x);
    });
  }
  return result;
}

FloatPlane mix_planes(const FloatPlane& a, float a_weight, const FloatPlane& b, float b_weight) {
  return map_planes([=](auto d, auto p, auto q)
                        HWY_ATTR { return p * hn::Set(d, a_weight) + q * hn::Set(d, b_weight); },
                    a, b);
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

FloatPlane window(const FloatPlane& plane, int left, int top, int width, int height) {
  FloatPlane result(width, height, Uninitialised());
  const int begin = std::clamp(-left, 0, width);
  const int end = std::clamp(plane.width - left, begin, width);
  for (int y = 0; y < height; ++y) {
    const float* in = plane.row(std::clamp(y + top, 0, plane.height - 1));
    float* out = result.row(y);
    std::fill(out, out + begin, in[0]);
    if (begin < end) std::copy(in + left + begin, in + left + end, out + begin);
    std::fill(out + end, out + width, in[plane.width - 1]);
  }
  return result;
}

HWY_EXPORT(warp_finely);
HWY_EXPORT(warp_quickly);
HWY_EXPORT(halve_plane);
HWY_EXPORT(enlarge_plane);
HWY_EXPORT(blur_plane);
HWY_EXPORT(mix_planes);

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

FloatPlane halve(const FloatPlane& plane) {
  return HWY_DYNAMIC_DISPATCH(halve_plane)(plane);
}

FloatPlane enlarge(const FloatPlane& plane, int width, int height) {
  return HWY_DYNAMIC_DISPATCH(enlarge_plane)(plane, width, height);
}

Flow enlarge(const Flow& flow, int width, int height) {
  return {enlarge(flow.x, width, height), enlarge(flow.y, width, height)};
}

FloatPlane blur(const FloatPlane& plane) {
  return HWY_DYNAMIC_DISPATCH(blur_plane)(plane);
}

FloatPlane shift(const FloatPlane& plane, int right, int down) {
  return window(plane, right, down, plane.width, plane.height);
}

FloatPlane mix(const FloatPlane& a, float a_weight, const FloatPlane& b, float b_weight) {
  return HWY_DYNAMIC_DISPATCH(mix_planes)(a, a_weight, b, b_weight);
}

Flow scale(const Flow& flow, float factor) {
  return {mix(flow.x, factor, flow.x, 0), mix(flow.y, factor, flow.y, 0)};
}

FloatPlane plain::warp(const BorderedPlane& source, const Flow& flow, float factor) {
  constexpr int kTaps = 8;
  const auto position = [&](int pixel, float displacement, int size) {
    const float inside = std::clamp(pixel + displacement * factor, 0.0F, size - 1.0F);
    return static_cast<int>(inside * kPhases + 0.5F);  // NOLINT(bugprone-incorrect-roundings)
  };
  FloatPlane result(flow.x.width, flow.x.height, Uninitialised());
  for (int y = 0; y < result.height; ++y) {
    for (int x = 0; x < result.width; ++x) {
      const int from_x = position(x, flow.x.at(x, y), source.width);
      const int from_y = position(y, flow.y.at(x, y), source.height);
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

}  // namespace wzvc
#endif
