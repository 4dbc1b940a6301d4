#include "reconstruction/skipped_blocks.h"

#include <gtest/gtest.h>

#include "support/random.h"

namespace wzvc {
namespace {

/// Whether any index is not 0 in the blocks from (left, top) to (right, bottom), by brute force.
bool has_index(const Indices& indices, int left, int top, int right, int bottom) {
  for (size_t i = 0; i < indices.values.size(); ++i) {
    const int x = static_cast<int>(i) % indices.width;
    const int y = static_cast<int>(i) / indices.width % indices.height;
    if (indices.values[i] != 0 && x >= left && x <= right && y >= top && y <= bottom) return true;
  }
  return false;
}

TEST(SkippedBlocks, AreThoseFarFromEveryNonzeroIndex) {
  Random random(1);
  for (const int distance : {1, 2, 3}) {
    std::vector<Indices> indices = {Indices(16, 12, 8), Indices(16, 6, 4), Indices(16, 6, 4)};
    for (Indices& plane : indices) {
      for (const int16_t index : {1, -1}) plane.values[random.below(plane.values.size())] = index;
    }
    Frame reference(48, 32, true);
    Frame picture = reference;
    for (Plane& plane : reference.planes) std::ranges::fill(plane.values, 1);
    for (Plane& plane : picture.planes) std::ranges::fill(plane.values, 2);
    repeat_skipped_blocks(reference, indices, distance, picture);
    for (int p = 0; p < 3; ++p) {
      const int scale = p == 0 ? 1 : 2;
      for (int y = 0; y < picture.planes[p].height; ++y) {
        for (int x = 0; x < picture.planes[p].width; ++x) {
          const int left = x / 4 * scale;
          const int top = y / 4 * scale;
          const bool is_coded = has_index(indices[p], x / 4, y / 4, x / 4, y / 4) ||
                                has_index(indices[0], left - distance, top - distance,
                                          left + scale - 1 + distance, top + scale - 1 + distance);
          ASSERT_EQ(picture.planes[p].at(x, y), is_coded ? 2 : 1) << p << " " << x << " " << y;
        }
      }
    }
  }
}

}  // namespace
}  // namespace wzvc
