#include "sideinfo/dense/dc_search.h"

#include <cmath>

#include "codec/revisions/revision.h"
#include "sideinfo/dense/spread.h"
#include "tests/support/drifting_texture.h"
#include "tests/support/every_target.h"
#include "tests/support/random_values.h"
#include "transform/dct.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

constexpr float kStep = 16;

/// The DC bins of every `pitch`-th block each way.
Bins dc_bins(const Plane& plane, int pitch, Domain domain = Domain::kDct4x4) {
  const Bands bands = to_bands(plane, domain);
  Bins bins = {Bands(kBandCount, bands.width, bands.height, -kUnbounded),
               Bands(kBandCount, bands.width, bands.height, kUnbounded),
               std::vector<bool>(kBandCount), 1};
  for (int y = 0; y < bands.height; y += pitch) {
    for (int x = 0; x < bands.width; x += pitch) {
      const int i = y * bands.width + x;
      bins.low[0][i] = std::floor(bands[0][i] / kStep) * kStep;
      bins.high[0][i] = bins.low[0][i] + kStep;
    }
  }
  return bins;
}

TEST(DcSearch, EveryTargetEqualsThePlainVersion) {
  Random random(1);
  const Pooled<float> values = random_values(40 * kDcShiftRows, 30, random);
  const Pooled<float> start = random_values(kDcShiftColumns * kDcShiftRows, 3, random);
  const BinCost bin = {7, 5, 0.13F, 4};
  Pooled<float> expected = start;
  plain::add_shift_costs(values.data(), 40, bin, expected);
  on_every_simd_target([&] {
    Pooled<float> costs = start;
    add_shift_costs(values.data(), 40, bin, costs);
    EXPECT_EQ(costs, expected);
  });
}

TEST(DcSearch, FindsAShakeFromOneBlockInSixteen) {
  const Plane wide = drifting_texture(160, 128, 0, 0).luma();
  const auto seen_from = [&](int x, int y) {
    return window(to_float(wide), 16 + x, 16 + y, 128, 96);
  };
  for (const auto& [x, y] : {std::pair(0, 0), {7, -4}, {-9, 8}}) {
    const Flow flow = search_by_dc(seen_from(0, 0), dc_bins(to_samples(seen_from(x, y)), 4), kStep,
                                   *revisions().back().schedule.dc_search);
    for (const int place : {12, 24, 36}) {
      EXPECT_NEAR(flow.x.at(place, place), x, 0.75);
      EXPECT_NEAR(flow.y.at(place, place), y, 0.75);
    }
  }
}

TEST(DcSearch, FindsAShakeFrom8x8BlocksThatDoNotFillItsCells) {
  const FloatPlane wide = to_float(drifting_texture(176, 144, 0, 0).luma());
  const Bins bins = dc_bins(to_samples(window(wide, 23, 12, 144, 112)), 1, Domain::kDct8x8);
  const Flow flow = search_by_dc(window(wide, 16, 16, 144, 112), bins, kStep,
                                 *revisions().back().schedule.dc_search);
  EXPECT_EQ(flow.x.width, 72);
  EXPECT_EQ(flow.x.height, 56);
  EXPECT_NEAR(flow.x.at(36, 28), 7, 0.75);
  EXPECT_NEAR(flow.y.at(36, 28), -4, 0.75);
}

TEST(Spread, KeepsWhatIsKnownAndInterpolatesARamp) {
  const FloatPlane known = known_positions(dc_bins(Plane(64, 64), 2), 0);
  FloatPlane values(16, 16, 999);
  for (int y = 0; y < 16; y += 2) {
    for (int x = 0; x < 16; x += 2) values.at(x, y) = 3 * x - y;
  }
  const FloatPlane filled = fill_in(values, known);
  EXPECT_EQ(filled.at(4, 6), 6);
  for (const auto& [x, y] : {std::pair(5, 6), {8, 7}, {9, 9}}) {
    EXPECT_NEAR(filled.at(x, y), 3 * x - y, 0.1);
  }
  // Block means that rise by 3/4 from one to the next are a slope of 3/16 for each pixel.
  const FloatPlane picture = inverse_dct(smooth_bands(filled));
  EXPECT_NEAR(picture.at(34, 33) - picture.at(33, 33), 3.0 / 16, 0.02);
}

}  // namespace
}  // namespace wzvc
