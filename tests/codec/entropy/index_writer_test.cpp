#include "codec/entropy/index_writer.h"

#include <gtest/gtest.h>

#include "codec/encoder/coding_header.h"
#include "codec/entropy/index_coding.h"
#include "codec/entropy/index_weights.h"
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
  for (int trial = 0; trial < 80; ++trial) {
    SCOPED_TRACE(trial);
    const VideoFormat format = {16 + 16 * (trial % 7), 16 + 16 * (trial % 3), trial % 5 > 0};
    Settings settings = load_preset("sensor");
    settings.encoder.transform = trial < 40 ? TransformSize::k4x4 : TransformSize::k8x8;
    const CodingHeader header = make_header(settings, format).coding;
    FrameRecord record = plan_mini_gop(header, 1, 2, FrameKind::kWynerZiv)[trial % 2];
    record.qp = 1 + static_cast<int>(random.below(51));
    const FrameLayout layout(header, record);
    const ReconstructedReference before = {{}, random_planes(layout, 0.9, 8000, random)};
    const ReconstructedReference after = {{}, random_planes(layout, 0.9, 8000, random)};
    const auto indices = random_planes(layout, std::pow(random.uniform(), 3), 4000, random);
    const IndexSurroundings frame = {record, layout, before, after};
    const Bytes expected = plain::write_indices(
        entropy::Writer(entropy_coder_weights(layout).with_references), frame, indices);
    on_every_simd_target([&] { EXPECT_TRUE(encode_indices(frame, indices) == expected); });
    const std::vector<Indices> decoded = decode_indices(frame, expected);
    for (size_t plane = 0; plane < indices.size(); ++plane) {
      EXPECT_TRUE(decoded[plane].values == indices[plane].values);
    }
  }
}

TEST(IndexWriter, LeavesOutTheLowBandsLikeItsPlainTwin) {
  Random random(2);
  for (int trial = 0; trial < 30; ++trial) {
    SCOPED_TRACE(trial);
    Settings settings = load_preset("sensor");
    settings.encoder.transform = TransformSize::k8x8;
    const CodingHeader header =
        make_header(settings, {16 + 32 * (trial % 7), 16 + 16 * (trial % 3), trial % 5 > 0}).coding;
    const FrameRecord record = plan_mini_gop(header, 1, 2, FrameKind::kWynerZiv)[trial % 2];
    const FrameLayout layout(header, record);
    const auto indices = random_planes(layout, std::pow(random.uniform(), 4), 4000, random);
    const ReconstructedReference zeros = zero_reference(layout);
    entropy::Writer writer(high_band_weights());
    writer.code_evenly(true);
    const Bytes expected =
        plain::write_indices(writer, {record, layout, zeros, zeros}, indices, kLowLumaBands);
    on_every_simd_target([&] {
      EXPECT_TRUE(encode_later_indices(record, layout, indices, kLowLumaBands, true) == expected);
    });
    std::vector<Indices> known = random_planes(layout, 0.5, 3, random);
    std::copy_n(indices[0].values.begin(), kBandCount * known[0].band_size(),
                known[0].values.begin());
    EXPECT_TRUE(decode_later_indices(record, layout, known, kLowLumaBands, expected) == indices);
  }
}

}  // namespace
}  // namespace wzvc
