// A decoder that is short of time only dequantises an entropy-coded frame.

#include <gmock/gmock.h>

#include "tests/codec/in_memory.h"

namespace wzvc {
namespace {

/// Skips the model of each frame whose number is a multiple of `interval`.
struct SkippingPacer : RequestPacer {
  explicit SkippingPacer(int every) : interval(every) {}

  bool wants_code_blocks(const FrameRecord&, const FrameReport&) override { return false; }
  void note(const FrameRecord&, const FrameReport&) override {}
  RecordedDecisions decide(const FrameRecord& record, int /*length*/, double /*late*/) override {
    return {.skips_model = record.number % interval == 0};
  }

  int interval;
};

Decoded decode_skipping(const Bytes& buffer, int interval, const std::string& effort) {
  SkippingPacer pacer(interval);
  return decode(buffer, {"effort=" + effort}, {.settings = {}, .threads = 1, .pacer = &pacer});
}

class SkippedModel : public testing::TestWithParam<std::tuple<std::string, std::string>> {
 protected:
  const Video video = scene(52, 38, 6);
  const Bytes buffer = encode(video, std::get<0>(GetParam()),
                              {"transform=" + std::get<1>(GetParam()), "entropy_below=100000"});
};

TEST_P(SkippedModel, GivesAPictureWithinTheQuantisersStep) {
  const Decoded decoded = decode_skipping(buffer, 2, "fast");
  for (const int number : {2, 4}) {
    const FrameReport& report = decoded.reports[number];
    ASSERT_TRUE(report.skips_model);
    EXPECT_FALSE(decoded.reports[number - 1].skips_model);
    // The transform is orthonormal, and no coefficient is a whole step from its dequantised value.
    // Most are much nearer.
    EXPECT_GT(psnr_of(decoded.video[number].luma(), video[number].luma()),
              20 * std::log10(255 / (report.step / 2)));
  }
}

TEST_P(SkippedModel, DependsOnNoOtherDecodedPicture) {
  const Decoded some = decode_skipping(buffer, 2, "full");
  const Decoded all = decode_skipping(buffer, 1, "fast");
  EXPECT_FALSE(some.video[3] == all.video[3]);
  EXPECT_TRUE(some.video[4] == all.video[4]);
}

TEST_P(SkippedModel, IsReplayedFromTheReceivedStream) {
  const Decoded decoded = decode_skipping(buffer, 2, "fast");
  const Decoded replayed = decode(decoded.stream);
  EXPECT_TRUE(replayed.video == decoded.video);
  EXPECT_FALSE(decode(buffer, {"effort=fast"}).video == decoded.video);
}

INSTANTIATE_TEST_SUITE_P(Presets, SkippedModel,
                         testing::Combine(testing::Values("live", "sensor"),
                                          testing::Values("4x4", "8x8")),
                         [](const auto& test) {
                           return std::get<0>(test.param) + "_" + std::get<1>(test.param);
                         });

}  // namespace
}  // namespace wzvc
