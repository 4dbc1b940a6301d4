#include <gmock/gmock.h>

#include "codec/decoder/frame/frame_decoder.h"
#include "codec/encoder/coding_header.h"
#include "codec/encoder/no_feedback/rate_estimate.h"
#include "codec/frame/syndromes.h"
#include "support/random.h"
#include "tests/codec/in_memory.h"

namespace wzvc {
namespace {

double failed_share(const Decoded& decoded) {
  double code_blocks = 0;
  double failed = 0;
  for (const FrameReport& report : decoded.reports) {
    code_blocks += report.code_blocks;
    failed += report.failed_code_blocks;
  }
  return failed / code_blocks;
}

class WithoutFeedback : public testing::TestWithParam<const char*> {};

INSTANTIATE_TEST_SUITE_P(Presets, WithoutFeedback, testing::Values("discover", "default"));

TEST_P(WithoutFeedback, TheFileIsCompactAndIsItsOwnStream) {
  const Video video = scene(128, 96, 5, false);
  const Assignments syndromes = {"feedback=false", "format=1"};
  const Bytes file = encode(video, GetParam(), syndromes);
  const Decoded decoded = decode(file);
  EXPECT_EQ(decoded.stream, file);
  EXPECT_LT(failed_share(decoded), 0.1);
  EXPECT_LT(file.size(), 2 * decode(encode(video, GetParam())).stream.size());
  EXPECT_EQ(encode(video, GetParam(), syndromes, 3), file);
}

TEST_P(WithoutFeedback, AWideMarginGivesThePicturesOfFeedback) {
  const Video video = scene(50, 34, 5);
  const Assignments decoder = {"noise_model=laplace-band", "refine=false"};
  const Decoded one_way =
      decode(encode(video, GetParam(), {"gop=4", "feedback=false", "margin=4"}), decoder);
  Assignments two_way = {"gop=4", "format=1"};
  if (GetParam() == std::string("default")) two_way.emplace_back("residual=keys");
  EXPECT_EQ(failed_share(one_way), 0);
  EXPECT_TRUE(one_way.video == decode(encode(video, GetParam(), two_way), decoder).video);
}

TEST_P(WithoutFeedback, FailedCodeBlocksAreCountedAndConcealed) {
  const Video video = scene(96, 80, 5);
  const auto with_margin = [&](const std::string& margin) {
    return decode(encode(video, GetParam(), {"quality=7", "feedback=false", "margin=" + margin}),
                  {"enhance=false"});
  };
  const Decoded low_margin = with_margin("0.15");
  const Decoded high_margin = with_margin("3");
  EXPECT_FALSE(low_margin.summary.damage);
  EXPECT_GT(failed_share(low_margin), 0.2);
  EXPECT_EQ(failed_share(high_margin), 0);  // Bits to spare must never do harm.
  EXPECT_LT(low_margin.stream.size(), high_margin.stream.size());
  for (const size_t k : {1, 3}) {
    const double quality = psnr_of(low_margin.video[k].luma(), video[k].luma());
    EXPECT_GT(quality, psnr_of(low_margin.reports[k].side_information, video[k].luma()) - 0.01);
    EXPECT_LT(quality, psnr_of(high_margin.video[k].luma(), video[k].luma()));
  }
}

TEST(EntropyCoded, LosesNothingAndHasTheQualityOfFeedback) {
  const Video video = scene(50, 34, 9);
  for (const char* preset : {"default", "sensor", "live"}) {
    SCOPED_TRACE(preset);
    Assignments steps = {"forward_step_ratio=1.9", "step_ratio=1.45", "step_growth=1.18",
                         "rounding=0.25",          "agreement=2",     "key_qp=29"};
    const Decoded two_way = decode(encode(video, preset, steps));
    steps.emplace_back("feedback=false");
    const Bytes file = encode(video, preset, steps);
    ASSERT_TRUE(reader_of(file).header().coding.is_entropy_coded());
    const Decoded one_way = decode(file);
    EXPECT_EQ(one_way.stream, file);
    ASSERT_EQ(one_way.video.size(), video.size());
    for (size_t k = 0; k < video.size(); ++k) {
      EXPECT_EQ(one_way.reports[k].requests, 0);
      EXPECT_NEAR(psnr_of(one_way.video[k].luma(), video[k].luma()),
                  psnr_of(two_way.video[k].luma(), video[k].luma()), 0.3);
    }
  }
}

TEST(EntropyCoded, CarriesTheLargestIndices) {
  // Black and white frames in turn, at the finest step.
  Video video(5, Frame(32, 16, false));
  for (const int k : {1, 3}) std::ranges::fill(video[k].planes[0].values, 255);
  const Decoded decoded = decode(
      encode(video, "default", {"feedback=false", "quality=8", "key_qp=4"}), {"enhance=false"});
  ASSERT_EQ(types_of(decoded), "KwKwK");
  for (const int k : {1, 3}) EXPECT_GT(psnr_of(decoded.video[k].luma(), video[k].luma()), 40);
}

TEST(EntropyCoded, AnyBytesGivePicturesOrDamage) {
  const Bytes file = encode(scene(32, 32, 3), "default", {"feedback=false"});
  const Video right = decode(file).video;
  Random random(1);
  for (int trial = 0; trial < 20; ++trial) {
    std::vector<MiniGop> mini_gops = mini_gops_of(file);
    for (CodedFrame& frame : mini_gops.back().frames) {
      if (frame.record.kind == FrameKind::kKey) continue;
      frame.bytes.resize(random.below(300));
      for (uint8_t& byte : frame.bytes) byte = trial % 4 == 0 ? 255 : random.below(256);
    }
    const Decoded decoded = decode(file_of(reader_of(file).header(), mini_gops));
    EXPECT_TRUE(decoded.summary.damage || decoded.video.size() == right.size());
    EXPECT_FALSE(decoded.video == right);
  }
}

TEST(NoFeedback, EveryCodeDecodesMostOfItsCodeBlocks) {
  const Video video = scene(96, 80, 3, false);
  for (const std::string& code : code_names()) {
    const std::string setting = code == "turbo-symbol" ? "domain=pixel" : "code=" + code;
    const Bytes file = encode(video, "discover", {"code=turbo", setting, "feedback=false"});
    EXPECT_LT(failed_share(decode(file)), 0.2) << code;
  }
}

/// One Wyner-Ziv frame of `discover` between two flat grey key frames.
struct FlatGop {
  explicit FlatGop(const Frame& middle, const Assignments& changes = {})
      : header(make_header(settings_of("discover", changes), format_of({middle})).coding),
        frames(3, middle),
        values(to_bands(middle, header.domain)),
        layout(header, record),
        indices(layout.quantise_frame(values, none)) {
    layout.fit_indices(indices, 0);
    for (const int k : {0, 2}) std::ranges::fill(frames[k].planes[0].values, kGrey);
  }

  std::vector<CodeBlockFeatures> code_blocks() const {
    return measure_code_blocks(
        {header, layout, record, frames, 0, frames[0], frames[2], values, none, indices});
  }

  FrameReport decode(Bytes syndrome_buffers) const {
    const DecoderSettings settings = load_preset("discover").decoder;
    CodingHeader one_way = header;
    one_way.feedback = false;
    return decode_frame({.header = &header,
                         .settings = &settings,
                         .revision = &revisions().back(),
                         .record = &record,
                         .references = {&frames[0], &frames[2]},
                         .zero_motion = &none},
                        *open_stored_frame({record, std::move(syndrome_buffers)}, one_way))
        .report;
  }

  static constexpr uint8_t kGrey = 100;

  const FrameBands none;
  CodingHeader header;
  FrameRecord record = plan_mini_gop(header, 1, 2, FrameKind::kKey)[1];
  Video frames;
  FrameBands values;
  FrameLayout layout;
  std::vector<Indices> indices;
};

/// Grey, but for the first `count` blocks, whose DC level differs in its top bit alone.
Frame with_bright_blocks(int count) {
  Frame frame(64, 64, false);
  for (int y = 0; y < 64; ++y) {
    for (int x = 0; x < 64; ++x) {
      frame.planes[0].at(x, y) = FlatGop::kGrey + (y / 4 * 16 + x / 4 < count ? 128 : 0);
    }
  }
  return frame;
}

TEST(RateFeatures, BlendBitsGrowByTheEntropyOfTheChange) {
  const std::vector<CodeBlockFeatures> still = FlatGop(with_bright_blocks(0)).code_blocks();
  const std::vector<CodeBlockFeatures> changed = FlatGop(with_bright_blocks(64)).code_blocks();
  ASSERT_EQ(still.size(), 30);  // The planes of DISCOVER's fourth matrix.
  // A quarter of 256 bits differ, and H(1/4) = 0.811278.
  EXPECT_NEAR(changed[0].blend_bits - still[0].blend_bits, 256 * 0.811278, 0.01);
  for (size_t k = 1; k < still.size(); ++k) EXPECT_EQ(changed[k].blend_bits, still[k].blend_bits);
  EXPECT_EQ(still[0].dependants, 5);
  EXPECT_EQ(still[4].dependants, 1);
}

TEST(NoFeedback, AStageThatFailsItsCheckIsDropped) {
  const FlatGop gop(with_bright_blocks(64));
  Bytes syndrome_buffers = encode_syndromes(gop.header, gop.layout, gop.indices, {});
  EXPECT_EQ(gop.decode(syndrome_buffers).failed_code_blocks, 0);

  const StoredFrame frame(syndrome_buffers);
  syndrome_buffers[frame.syndrome_buffer(gop.layout.stages()[0].check_buffer).data() -
                   frame.bytes().data()] ^= 1;
  const FrameReport report = gop.decode(syndrome_buffers);
  EXPECT_EQ(report.failed_code_blocks, 5);  // The planes of the DC band.
  EXPECT_GT(report.failed_checks, 0);
}

TEST(NoFeedback, AStageWithoutBitPlanesSurvivesAWrongCheck) {
  // Flat blocks leave all indices of the AC bands at 0.
  const FlatGop gop(with_bright_blocks(64), {"quantiser=dead-zone", "residual=none"});
  const Stage& stage = gop.layout.stages().back();
  ASSERT_FALSE(stage.has_code_blocks());
  Bytes syndrome_buffers = encode_syndromes(gop.header, gop.layout, gop.indices, {});
  const StoredFrame frame(syndrome_buffers);
  const auto place_of_check = [&](const Stage& of) {
    return frame.syndrome_buffer(of.check_buffer).data() - frame.bytes().data();
  };
  syndrome_buffers[place_of_check(stage)] ^= 1;
  // Only a frame with a failed code block is concealed.
  syndrome_buffers[place_of_check(gop.layout.stages()[0])] ^= 1;
  EXPECT_EQ(gop.decode(syndrome_buffers).failed_code_blocks, gop.layout.stages()[0].sets[0].bits);
}

}  // namespace
}  // namespace wzvc
