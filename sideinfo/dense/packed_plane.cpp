#include "sideinfo/dense/packed_plane.h"

#include "support/parallel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sideinfo/dense/packed_plane.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sideinfo/dense/plane_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

// A place in a plane, held inside it: the word to its upper left, and how far beyond that it is.
template <class D>
struct Place {
  using V = hn::Vec<D>;
  using Integers = hn::RebindToSigned<D>;

  HWY_INLINE Place(const PackedPlane& plane, V x, V y) : words(plane.words.row(0)) {
    const D d;
    x = hn::Clamp(x, hn::Zero(d), hn::Set(d, plane.width - 1));
    y = hn::Clamp(y, hn::Zero(d), hn::Set(d, plane.height - 1));
    const auto column = hn::ConvertTo(Integers(), x);
    const auto row = hn::ConvertTo(Integers(), y);
    index = row * hn::Set(Integers(), plane.words.width) + column;
    across = x - hn::ConvertTo(d, column);
    down = y - hn::ConvertTo(d, row);
  }

  template <int kPixel>
  static HWY_INLINE V pixel(hn::Vec<Integers> word) {
    return hn::ConvertTo(D(), hn::And(hn::ShiftRight<8 * kPixel>(word), hn::Set(Integers(), 255)));
  }

  // The value `offset` words further on, less PackedPlane::kLeast.
  HWY_INLINE V sample(int offset) const {
    const auto word = hn::GatherIndex(Integers(), words + offset, index);
    const V upper = pixel<0>(word) + (pixel<1>(word) - pixel<0>(word)) * across;
    const V lower = pixel<2>(word) + (pixel<3>(word) - pixel<2>(word)) * across;
    return upper + (lower - upper) * down;
  }

  const int32_t* words;
  hn::Vec<Integers> index;
  V across;
  V down;
};

FloatPlane warp_packed(const PackedPlane& source, const Flow& flow, float factor) {
  FloatPlane result(flow.x.width, flow.x.height, Uninitialised());
  for (int y = 0; y < result.height; ++y) {
    cover(result.width, [&](auto d, int x) HWY_ATTR {
      const auto u = hn::LoadU(d, &flow.x.at(x, y)) * hn::Set(d, factor);
      const auto v = hn::LoadU(d, &flow.y.at(x, y)) * hn::Set(d, factor);
      const Place<decltype(d)> place(source, hn::Iota(d, 0) + hn::Set(d, x) + u, hn::Set(d, y) + v);
      hn::StoreU(place.sample(0) + hn::Set(d, PackedPlane::kLeast), d, &result.at(x, y));
    });
  }
  return result;
}

FloatPlane mismatch_of_cells(const PackedPlane& first, const PackedPlane& second, const Flow& flow,
                             float time, float fade) {
  FloatPlane result(flow.x.width, flow.x.height, Uninitialised());
  const int stride = first.words.width;
  parallel_rows(result, [&](int y) HWY_ATTR {
    cover(result.width, [&](auto d, int x) HWY_ATTR {
      using Where = Place<decltype(d)>;
      const auto place = [&](const PackedPlane& plane, float factor) HWY_ATTR {
        const auto column = (hn::Iota(d, 0) + hn::Set(d, x)) * hn::Set(d, 2);
        return Where(plane, column + hn::LoadU(d, &flow.x.at(x, y)) * hn::Set(d, factor),
                     hn::Set(d, 2 * y) + hn::LoadU(d, &flow.y.at(x, y)) * hn::Set(d, factor));
      };
      const Where to = place(second, 1 - time);
      const auto error = [&](auto value, int offset) HWY_ATTR {
        return hn::Abs(to.sample(offset) - value - hn::Set(d, fade));
      };
      auto sum = hn::Zero(d);
      if (time == 0) {
        // The first picture stays, so a single word is the whole cell.
        const typename Where::Integers di;
        hn::Vec<decltype(di)> cell;
        hn::Vec<decltype(di)> between;
        hn::LoadInterleaved2(di, &first.words.at(2 * x, 2 * y), cell, between);
        sum = error(Where::template pixel<0>(cell), 0) + error(Where::template pixel<1>(cell), 1) +
              error(Where::template pixel<2>(cell), stride) +
              error(Where::template pixel<3>(cell), stride + 1);
      } else {
        const Where from = place(first, -time);
        for (const int offset : {0, 1, stride, stride + 1})
          sum = sum + error(from.sample(offset), offset);
      }
      hn::StoreU(sum * hn::Set(d, 0.25F), d, &result.at(x, y));
    });
  });
  return result;
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(warp_packed);
HWY_EXPORT(mismatch_of_cells);

PackedPlane::PackedPlane(const FloatPlane& plane)
    : width(plane.width), height(plane.height), words(width + 1, height + 1, Uninitialised()) {
  Grid<uint32_t> bytes(width + 2, height + 2, Uninitialised());
  for (int y = 0; y < bytes.height; ++y) {
    const float* in = plane.row(std::min(y, height - 1));
    uint32_t* out = bytes.row(y);
    for (int x = 0; x < plane.width; ++x) {
      out[x] = std::clamp(static_cast<int>(in[x] + (0.5F - kLeast)), 0, 255);
    }
    out[width] = out[width + 1] = out[width - 1];
  }
  for (int y = 0, columns = words.width; y < words.height; ++y) {
    const uint32_t* upper = bytes.row(y);
    const uint32_t* lower = bytes.row(y + 1);
    int32_t* out = words.row(y);
    for (int x = 0; x < columns; ++x) {
      out[x] =
          static_cast<int32_t>(upper[x] | upper[x + 1] << 8 | lower[x] << 16 | lower[x + 1] << 24);
    }
  }
}

FloatPlane bilinear_warp(const PackedPlane& source, const Flow& flow, float factor) {
  return HWY_DYNAMIC_DISPATCH(warp_packed)(source, flow, factor);
}

FloatPlane cell_mismatch(const PackedPlane& first, const PackedPlane& second, const Flow& flow,
                         float time, float fade) {
  return HWY_DYNAMIC_DISPATCH(mismatch_of_cells)(first, second, flow, time, fade);
}

}  // namespace wzvc
#endif
