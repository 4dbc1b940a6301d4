#include "sideinfo/dense/cells.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sideinfo/dense/cells.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/cover-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

/// Where the even pixels of row `y` go. The odd ones lie a quarter of the plane further on.
HWY_INLINE size_t cell_row(const FloatPlane& plane, int y) {
  return y % 2 * (plane.size() / 2) + static_cast<size_t>(y / 2) * (plane.width / 2);
}

void split_rows(const FloatPlane& plane, float* cells) {
  for (int y = 0; y < plane.height; ++y) {
    float* even = cells + cell_row(plane, y);
    cover(plane.width / 2,
          [=, in = plane.row(y), odd = even + plane.size() / kCellPixels](auto d, int x) HWY_ATTR {
            hn::Vec<decltype(d)> first;
            hn::Vec<decltype(d)> second;
            hn::LoadInterleaved2(d, in + 2 * x, first, second);
            hn::StoreU(first, d, even + x);
            hn::StoreU(second, d, odd + x);
          });
  }
}

void join_rows(const float* cells, FloatPlane& plane) {
  for (int y = 0; y < plane.height; ++y) {
    const float* even = cells + cell_row(plane, y);
    cover(plane.width / 2,
          [=, out = plane.row(y), odd = even + plane.size() / kCellPixels](auto d, int x) HWY_ATTR {
            hn::StoreInterleaved2(hn::LoadU(d, even + x), hn::LoadU(d, odd + x), d, out + 2 * x);
          });
  }
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(split_rows);
HWY_EXPORT(join_rows);

void split_cells(const FloatPlane& plane, std::span<float> cells) {
  HWY_DYNAMIC_DISPATCH(split_rows)(plane, cells.data());
}

FloatPlane join_cells(std::span<const float> cells, int width, int height) {
  FloatPlane plane(width, height, Uninitialised());
  HWY_DYNAMIC_DISPATCH(join_rows)(cells.data(), plane);
  return plane;
}

}  // namespace wzvc
#endif
