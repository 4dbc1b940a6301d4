#include "sideinfo/dense/dc_search.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "support/exact_math.h"

#include "support/threads/parallel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sideinfo/dense/dc_search.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

void add_costs(const float* corner, int stride, const BinCost& bin, float* costs) {
  const hn::CappedTag<float, 8> d;
  static_assert(kDcShiftColumns % 8 == 0);
  const auto centre = hn::Set(d, bin.centre);
  const auto radius = hn::Set(d, bin.radius);
  const auto slope = hn::Set(d, bin.slope);
  const auto most = hn::Set(d, bin.most);
  for (int y = 0; y < kDcShiftRows; ++y, corner += stride, costs += kDcShiftColumns) {
    for (size_t x = 0; x < kDcShiftColumns; x += hn::Lanes(d)) {
      const auto miss = (hn::Abs(hn::LoadU(d, corner + x) - centre) - radius) * slope;
      hn::StoreU(hn::LoadU(d, costs + x) + hn::Clamp(miss, hn::Zero(d), most), d, costs + x);
    }
  }
}

void add_capped(const float* in, float weight, float most, float* sums) {
  const hn::CappedTag<float, 8> d;
  for (size_t i = 0; i < size_t{kDcShiftColumns} * kDcShiftRows; i += hn::Lanes(d)) {
    const auto term = hn::Min(hn::LoadU(d, in + i) * hn::Set(d, weight), hn::Set(d, most));
    hn::StoreU(hn::LoadU(d, sums + i) + term, d, sums + i);
  }
}

void subtract_least(float* costs) {
  const hn::CappedTag<float, 8> d;
  constexpr size_t kCount = size_t{kDcShiftColumns} * kDcShiftRows;
  auto least = hn::LoadU(d, costs);
  for (size_t i = 0; i < kCount; i += hn::Lanes(d)) least = hn::Min(least, hn::LoadU(d, costs + i));
  least = hn::MinOfLanes(d, least);
  for (size_t i = 0; i < kCount; i += hn::Lanes(d))
    hn::StoreU(hn::LoadU(d, costs + i) - least, d, costs + i);
}

/// Adds to each value the one `distance` to its right, and then takes the mean with the one as far
/// below. The last rows and columns lack those, and are left with no meaning.
void double_window(FloatPlane& sums, int distance) {
  for (int y = 0; y < sums.height; ++y) {
    float* row = sums.row(y);
    for_each_vector(sums.width - distance, [=](auto d, size_t x) HWY_ATTR {
      hn::StoreU(hn::LoadU(d, row + x) + hn::LoadU(d, row + x + distance), d, row + x);
    });
    if (y < distance) continue;
    for_each_vector(sums.width, [=, above = sums.row(y - distance)](auto d, size_t x) HWY_ATTR {
      const auto half = hn::Set(d, 0.5F);
      hn::StoreU(hn::LoadU(d, above + x) * half + hn::LoadU(d, row + x) * half, d, above + x);
    });
  }
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {
namespace {

HWY_EXPORT(add_costs);
HWY_EXPORT(add_capped);
HWY_EXPORT(subtract_least);
HWY_EXPORT(double_window);

constexpr int kLeft = kDcShiftColumns / 2;
constexpr int kUp = kDcShiftRows / 2;
constexpr int kCellBlocks = 4;  // The side, in blocks, of a cell that has one vector.

/// In nats, for each shift.
using Costs = std::array<float, kDcShiftColumns * kDcShiftRows>;

/// How many parts of this size cover `length`.
int parts(int length, int size) {
  return (length + size - 1) / size;
}

void add(const Costs& in, float weight, Costs& sums, float most = kUnbounded) {
  HWY_DYNAMIC_DISPATCH(add_capped)(in.data(), weight, most, sums.data());
}

/// The DC coefficient of a block at every pixel, from kLeft and kUp before the picture.
FloatPlane sliding_dc(const FloatPlane& picture, int side) {
  FloatPlane sums =
      window(picture, -kLeft, -kUp, picture.width + kDcShiftColumns, picture.height + kDcShiftRows);
  for (int distance = 1; distance < side; distance *= 2) {
    HWY_DYNAMIC_DISPATCH(double_window)(sums, distance);
  }
  return sums;
}

Grid<Costs> cell_costs(const FloatPlane& side_info, const Bins& bins, float step,
                       const DcSearch& settings) {
  const int width = bins.low.width;
  const int side = side_info.width / width;
  const FloatPlane dc = sliding_dc(side_info, side);
  Grid<Costs> cells(parts(width, kCellBlocks), parts(bins.low.height, kCellBlocks));
  const float slope = 1 / (settings.noise_in_steps * step + settings.noise);
  parallel_for(cells.height, [&](int row) {
    const int rows = std::min(kCellBlocks, bins.low.height - row * kCellBlocks);
    for (int k = 0; k < rows * width; ++k) {
      const int x = k % width;
      const int y = row * kCellBlocks + k / width;
      const float low = bins.low[0][y * width + x];
      const float high = bins.high[0][y * width + x];
      if (high - low >= 2 * kUnbounded) continue;
      const BinCost bin = {(low + high) / 2, (high - low) / 2 * settings.free_share, slope,
                           settings.most_block_cost};
      add_shift_costs(&dc.at(side * x, side * y), dc.width, bin, cells.at(x / kCellBlocks, row));
    }
  });
  return cells;
}

/// The costs of each cell and those around it, less the cost of its best shift. A shift that suits
/// the wider area is preferred, so that few bins are enough where the whole picture moves alike.
Grid<Costs> aggregate(const Grid<Costs>& cells, const Costs& prior, const DcSearch& settings) {
  Grid<Costs> wider((cells.width + 1) / 2, (cells.height + 1) / 2);
  if (cells.width > 2 || cells.height > 2) {
    for (int y = 0; y < cells.height; ++y) {
      for (int x = 0; x < cells.width; ++x) add(cells.at(x, y), 1, wider.at(x / 2, y / 2));
    }
    wider = aggregate(wider, prior, settings);
  }
  Grid<Costs> totals(cells.width, cells.height, Uninitialised());
  parallel_for(cells.height, [&](int y) {
    for (int x = 0; x < cells.width; ++x) {
      Costs& total = totals.at(x, y) = prior;
      add(wider.at(x / 2, y / 2), settings.wider_weight, total, settings.most_wider_cost);
      for (const int down : {-1, 0, 1}) {
        for (const int right : {-1, 0, 1}) {
          const float weight =
              (down == 0 ? 1 : settings.side_weight) * (right == 0 ? 1 : settings.side_weight);
          add(cells.clamped(x + right, y + down), weight, total);
        }
      }
      HWY_DYNAMIC_DISPATCH(subtract_least)(total.data());
    }
  });
  return totals;
}

/// The expected shift among the best one, which costs 0, and its neighbours.
std::array<float, 2> expected_shift(const Costs& costs) {
  const int best = static_cast<int>(std::ranges::find(costs, 0) - costs.begin());
  const int column = best % kDcShiftColumns;
  const int row = best / kDcShiftColumns;
  float total = 0;
  std::array<float, 2> sums = {};
  for (int y = std::max(row - 1, 0); y <= std::min(row + 1, kDcShiftRows - 1); ++y) {
    for (int x = std::max(column - 1, 0); x <= std::min(column + 1, kDcShiftColumns - 1); ++x) {
      const float weight = exact::exp(-costs[y * kDcShiftColumns + x]);
      total += weight;
      sums = {sums[0] + weight * (x - kLeft), sums[1] + weight * (y - kUp)};
    }
  }
  return {sums[0] / total, sums[1] / total};
}

}  // namespace

Flow search_by_dc(const FloatPlane& side_info, const Bins& bins, float step,
                  const DcSearch& settings) {
  Costs prior;
  for (int k = 0; k < std::ssize(prior); ++k) {
    const int x = k % kDcShiftColumns - kLeft;
    const int y = k / kDcShiftColumns - kUp;
    prior[k] = settings.length_cost * exact::log(1 + std::sqrt(static_cast<float>(x * x + y * y)));
  }
  const Grid<Costs> totals =
      aggregate(cell_costs(side_info, bins, step, settings), prior, settings);
  Flow flow = {FloatPlane(totals.width, totals.height), FloatPlane(totals.width, totals.height)};
  for (size_t i = 0; i < totals.size(); ++i) {
    const auto [x, y] = expected_shift(totals.values[i]);
    flow.x.values[i] = x;
    flow.y.values[i] = y;
  }
  const int cell_side = kCellBlocks * side_info.width / bins.low.width;
  for (int pitch = cell_side / 2; pitch >= 2; pitch /= 2) {
    flow = enlarge(flow, parts(side_info.width, pitch), parts(side_info.height, pitch));
  }
  return flow;
}

void add_shift_costs(const float* corner, int stride, const BinCost& bin, std::span<float> costs) {
  HWY_DYNAMIC_DISPATCH(add_costs)(corner, stride, bin, costs.data());
}

void plain::add_shift_costs(const float* corner, int stride, const BinCost& bin,
                            std::span<float> costs) {
  for (int k = 0; k < std::ssize(costs); ++k) {
    const float value = corner[k / kDcShiftColumns * stride + k % kDcShiftColumns];
    costs[k] += std::clamp((std::abs(value - bin.centre) - bin.radius) * bin.slope, 0.0F, bin.most);
  }
}

}  // namespace wzvc
#endif
