#include "codec/format/index_writer.h"

#include <gtest/gtest.h>

#include "codec/encoder/coding_header.h"
#include "codec/format/index_coding.h"
#include "codec/format/index_weights.h"
#include "config/settings.h"
#include "support/random.h"
#include "tests/support/every_target.h"

namespace wzvc {
namespace {

/// Mostly small, sometimes up to `largest`, and 0 but for this share.
std::vector<Indices> random_planes(const FrameLayout& layout, double share, int largest,
                                   Random& random) {
  std::vector<Indices> planes = layout.make_planes<int16_t>();
  for (Indices& plane : planes) {
    for (int16_t& value : plane.values) {
      const int most = std::max(largest >> random.below(14), 1);
      value = random.chance(share) ? static_cast<int>(random.below(2 * most + 1)) - most : 0;
    }
  }
  return planes;
}

TEST(IndexWriter, EqualsItsPlainTwinAndIsReadBack) {
  Random random(1);
  for (int trial = 0; trial < 40; ++trial) {
    SCOPED_TRACE(trial);
    const VideoFormat format = {16 + 16 * (trial % 7), 16 + 16 * (trial % 3), trial % 5 > 0};
    const CodingHeader header = make_header(load_preset("sensor"), format).coding;
    FrameRecord record = plan_group(header, 1, 2, FrameKind::kWynerZiv)[trial % 2];
    record.qp = 1 + static_cast<int>(random.below(51));
    const FrameLayout layout(header, record);
    const EncoderReference before = {{}, random_planes(layout, 0.9, 8000, random)};
    const EncoderReference after = {{}, random_planes(layout, 0.9, 8000, random)};
    const auto indices = random_planes(layout, std::pow(random.uniform(), 3), 4000, random);
    const IndexSurroundings frame = {record, layout, before, after};
    const Bytes expected = plain::write_indices(kIndexWeights, frame, indices);
    on_every_simd_target([&] { EXPECT_TRUE(encode_indices(frame, indices) == expected); });
    const std::vector<Indices> decoded = decode_indices(frame, expected);
    for (size_t plane = 0; plane < indices.size(); ++plane) {
      EXPECT_TRUE(decoded[plane].values == indices[plane].values);
    }
  }
}

}  // namespace
}  // namespace wzvc
