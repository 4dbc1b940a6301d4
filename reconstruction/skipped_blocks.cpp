#include "reconstruction/skipped_blocks.h"

#include <algorithm>

namespace wzvc {
namespace {

/// Not 0 for each block that has a nonzero index.
Grid<int16_t> coded_blocks(const Indices& indices) {
  Grid<int16_t> coded(indices.width, indices.height);
  for (int band = 0; band < indices.count; ++band) {
    std::ranges::transform(coded.values, indices[band], coded.values.begin(), std::bit_or());
  }
  return coded;
}

/// Marks every block within `distance` of a marked one, across and down.
Grid<int16_t> dilate(const Grid<int16_t>& marks, int distance) {
  Grid<int16_t> wide(marks.width, marks.height);
  Grid<int16_t> result = wide;
  for (int y = 0; y < marks.height; ++y) {
    for (int shift = -distance; shift <= distance; ++shift) {
      const int16_t* from = marks.row(y);
      int16_t* to = wide.row(y);
      const int end = std::min(marks.width, marks.width - shift);
      for (int x = std::max(0, -shift); x < end; ++x) to[x] |= from[x + shift];
    }
    for (int near = std::max(0, y - distance); near <= std::min(marks.height - 1, y + distance);
         ++near) {
      std::transform(wide.row(y), wide.row(y) + wide.width, result.row(near), result.row(near),
                     std::bit_or());
    }
  }
  return result;
}

void copy_unmarked(const Plane& reference, const Grid<int16_t>& marks, Plane& picture) {
  const int side = picture.width / marks.width;
  for (int y = 0; y < picture.height; ++y) {
    const int16_t* row = marks.row(y / side);
    for (int block = 0; block < marks.width; ++block) {
      if (row[block] != 0) continue;
      const int x = side * block;
      std::copy_n(reference.row(y) + x, side, picture.row(y) + x);
    }
  }
}

}  // namespace

void repeat_skipped_blocks(const Frame& reference, const std::vector<Indices>& indices,
                           int distance, Frame& picture) {
  const Grid<int16_t> luma = dilate(coded_blocks(indices[0]), distance);
  copy_unmarked(reference.planes[0], luma, picture.planes[0]);
  for (size_t plane = 1; plane < indices.size(); ++plane) {
    Grid<int16_t> marks = coded_blocks(indices[plane]);
    for (int y = 0; y < luma.height; ++y) {
      for (int x = 0; x < luma.width; ++x) marks.at(x / 2, y / 2) |= luma.at(x, y);
    }
    copy_unmarked(reference.planes[plane], marks, picture.planes[plane]);
  }
}

}  // namespace wzvc
