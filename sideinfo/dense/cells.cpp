#include "sideinfo/dense/cells.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sideinfo/dense/cells.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/cover-inl.h"
#include "support/exact_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

/// Where the even pixels of row `y` go. The odd ones lie a quarter of the cells further on.
HWY_INLINE size_t cell_row(size_t pixels, int width, int y) {
  return y % 2 * (pixels / 2) + static_cast<size_t>(y / 2) * (width / 2);
}

void split_rows(const FloatPlane& plane, int top, std::span<float> cells) {
  for (int y = 0, rows = static_cast<int>(cells.size() / plane.width); y < rows; ++y) {
    float* even = &cells[cell_row(cells.size(), plane.width, y)];
    cover(plane.width / 2, [=, in = plane.row(2 * top + y),
                            odd = even + cells.size() / kCellPixels](auto d, int x) HWY_ATTR {
      hn::Vec<decltype(d)> first;
      hn::Vec<decltype(d)> second;
      hn::LoadInterleaved2(d, in + 2 * x, first, second);
      hn::StoreU(first, d, even + x);
      hn::StoreU(second, d, odd + x);
    });
  }
}

void add_rows(std::span<const float> cells, float gain, int top, FloatPlane& plane) {
  Pooled<float> joined(plane.width);
  float* const line = joined.data();
  for (int y = 0, rows = static_cast<int>(cells.size() / plane.width); y < rows; ++y) {
    const float* even = &cells[cell_row(cells.size(), plane.width, y)];
    cover(plane.width / 2, [=, odd = even + cells.size() / kCellPixels](auto d, int x) HWY_ATTR {
      hn::StoreInterleaved2(hn::LoadU(d, even + x), hn::LoadU(d, odd + x), d, line + 2 * x);
    });
    for_each_vector(plane.width, [=, out = plane.row(2 * top + y)](auto d, size_t x) HWY_ATTR {
      hn::StoreU(hn::LoadU(d, out + x) + hn::LoadU(d, line + x) * hn::Set(d, gain), d, out + x);
    });
  }
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(split_rows);
HWY_EXPORT(add_rows);

void split_cells(const FloatPlane& plane, int top, std::span<float> cells) {
  HWY_DYNAMIC_DISPATCH(split_rows)(plane, top, cells);
}

void add_cells(std::span<const float> cells, float gain, int top, FloatPlane& plane) {
  HWY_DYNAMIC_DISPATCH(add_rows)(cells, gain, top, plane);
}

}  // namespace wzvc
#endif
