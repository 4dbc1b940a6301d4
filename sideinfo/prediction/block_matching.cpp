#include "sideinfo/prediction/block_matching.h"

#include <cmath>
#include <cstdlib>
#include <limits>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sideinfo/prediction/block_matching.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR

uint32_t square_difference(const uint8_t* a, const uint8_t* b, ptrdiff_t stride, int side) {
  return plain::block_difference(a, b, stride, side);
}

void row_differences(const uint8_t* a, const uint8_t* b, ptrdiff_t stride, int blocks,
                     uint32_t* differences) {
  for (int block = 0; block < blocks; ++block, a += kLargeBlock, b += kLargeBlock) {
    differences[block] = plain::block_difference(a, b, stride, kLargeBlock);
  }
}

#else

/// For each strip of 8 columns under one vector, the sum of absolute differences down the rows.
template <int kRows, class D>
HWY_INLINE auto strip_differences(D d, const uint8_t* a, const uint8_t* b, ptrdiff_t stride) {
  auto sums = hn::Zero(hn::Repartition<uint64_t, D>());
  for (int y = 0; y < kRows; ++y, a += stride, b += stride) {
    const auto first = hn::LoadU(d, a);
    const auto second = hn::LoadU(d, b);
    sums += hn::SumsOf8(hn::Max(first, second) - hn::Min(first, second));
  }
  return sums;
}

uint32_t square_difference(const uint8_t* a, const uint8_t* b, ptrdiff_t stride, int side) {
  if (side == kSmallBlock) {
    return hn::GetLane(strip_differences<kSmallBlock>(hn::Full64<uint8_t>(), a, b, stride));
  }
  const auto halves = strip_differences<kLargeBlock>(hn::Full128<uint8_t>(), a, b, stride);
  return hn::GetLane(hn::SumOfLanes(hn::Full128<uint64_t>(), halves));
}

/// The differences of a row of large blocks. A wide vector covers several of them.
void row_differences(const uint8_t* a, const uint8_t* b, ptrdiff_t stride, int blocks,
                     uint32_t* differences) {
  const hn::ScalableTag<uint8_t> d;
  const int at_once = static_cast<int>(hn::Lanes(d)) / kLargeBlock;
  if (blocks < at_once) {
    for (int block = 0; block < blocks; ++block, a += kLargeBlock, b += kLargeBlock) {
      differences[block] = square_difference(a, b, stride, kLargeBlock);
    }
    return;
  }
  HWY_ALIGN uint64_t strips[HWY_MAX_BYTES / sizeof(uint64_t)];
  for (int block = 0; block < blocks; block += at_once) {
    // The last run overlaps the one before it rather than leave a tail.
    const int first = std::min(block, blocks - at_once);
    const int x = first * kLargeBlock;
    hn::Store(strip_differences<kLargeBlock>(d, a + x, b + x, stride),
              hn::Repartition<uint64_t, decltype(d)>(), strips);
    for (int k = 0; k < at_once; ++k) differences[first + k] = strips[2 * k] + strips[2 * k + 1];
  }
}

#endif

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(square_difference);
HWY_EXPORT(row_differences);

namespace {

/// Tries each displacement on a whole row of blocks at a time.
template <class RowDifferences>
Grid<Displacement> search_rows(const PaddedPlane& from, const PaddedPlane& to, int range,
                               float length_penalty, const RowDifferences& measure) {
  Grid<Displacement> best(from.width() / kLargeBlock, from.height() / kLargeBlock);
  std::vector<uint32_t> differences(best.width);
  std::vector<float> least(best.width);
  for (int row = 0; row < best.height; ++row) {
    std::ranges::fill(least, std::numeric_limits<float>::max());
    const int top = row * kLargeBlock;
    for (int y = -range; y <= range; y += kSearchStep) {
      for (int x = -range; x <= range; x += kSearchStep) {
        measure(from.at(0, top), to.at(x, top + y), from.stride(), best.width, differences.data());
        const float weight = 1 + length_penalty * std::sqrt(static_cast<float>(x * x + y * y));
        for (int block = 0; block < best.width; ++block) {
          // The 1 makes the shortest win among perfect matches.
          const float cost = static_cast<float>(differences[block] + 1) * weight;
          if (cost < least[block]) [[unlikely]] {
            least[block] = cost;
            best.at(block, row) = {x, y};
          }
        }
      }
    }
  }
  return best;
}

}  // namespace

uint32_t block_difference(const uint8_t* a, const uint8_t* b, ptrdiff_t stride, int side) {
  return HWY_DYNAMIC_DISPATCH(square_difference)(a, b, stride, side);
}

Grid<Displacement> forward_search(const PaddedPlane& from, const PaddedPlane& to, int range,
                                  float length_penalty) {
  return search_rows(from, to, range, length_penalty, [](auto... arguments) {
    HWY_DYNAMIC_DISPATCH(row_differences)(arguments...);
  });
}

uint32_t plain::block_difference(const uint8_t* a, const uint8_t* b, ptrdiff_t stride, int side) {
  uint32_t sum = 0;
  for (int y = 0; y < side; ++y, a += stride, b += stride) {
    for (int x = 0; x < side; ++x) sum += std::abs(a[x] - b[x]);
  }
  return sum;
}

Grid<Displacement> plain::forward_search(const PaddedPlane& from, const PaddedPlane& to, int range,
                                         float length_penalty) {
  return search_rows(
      from, to, range, length_penalty,
      [](const uint8_t* a, const uint8_t* b, ptrdiff_t stride, int blocks, uint32_t* differences) {
        for (int block = 0; block < blocks; ++block, a += kLargeBlock, b += kLargeBlock) {
          differences[block] = plain::block_difference(a, b, stride, kLargeBlock);
        }
      });
}

}  // namespace wzvc
#endif
