#include "sideinfo/dense/resample.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sideinfo/dense/resample.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sideinfo/dense/plane_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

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

FloatPlane distance_of_planes(const FloatPlane& a, const FloatPlane& b) {
  return map_planes([](auto /*d*/, auto p, auto q) HWY_ATTR { return hn::Abs(p - q); }, a, b);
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

HWY_EXPORT(halve_plane);
HWY_EXPORT(enlarge_plane);
HWY_EXPORT(blur_plane);
HWY_EXPORT(mix_planes);
HWY_EXPORT(distance_of_planes);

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

FloatPlane distance(const FloatPlane& a, const FloatPlane& b) {
  return HWY_DYNAMIC_DISPATCH(distance_of_planes)(a, b);
}

Flow scale(const Flow& flow, float factor) {
  return {mix(flow.x, factor, flow.x, 0), mix(flow.y, factor, flow.y, 0)};
}

}  // namespace wzvc
#endif
