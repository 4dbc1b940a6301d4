// The whole codec with the 8x8 transform.

#include <gmock/gmock.h>

#include "codec/encoder/coding_header.h"
#include "tests/codec/in_memory.h"
#include "tests/support/every_target.h"

namespace wzvc {
namespace {

Bytes encode_8x8(const Video& video, const std::string& preset, Assignments changes = {}) {
  changes.emplace_back("transform=8x8");
  return encode(video, preset, changes);
}

Domain domain_of(const std::string& preset, int width, int height,
                 const Assignments& changes = {}) {
  return make_header(settings_of(preset, changes), {width, height, true}).coding.domain;
}

TEST(Transform8x8, TheCameraPresetsChooseItAboveCif) {
  for (const char* preset : {"sensor", "live"}) {
    EXPECT_EQ(domain_of(preset, 352, 288), Domain::kDct4x4);
    EXPECT_EQ(domain_of(preset, 640, 480), Domain::kDct8x8);
    EXPECT_EQ(domain_of(preset, 640, 480, {"feedback=false"}), Domain::kDct8x8);
    EXPECT_EQ(domain_of(preset, 640, 480, {"format=2"}), Domain::kDct4x4);
    EXPECT_EQ(domain_of(preset, 640, 480, {"residual=keys"}), Domain::kDct4x4);
  }
  EXPECT_EQ(domain_of("discover", 640, 480), Domain::kDct4x4);
  EXPECT_THROW(domain_of("sensor", 640, 480, {"format=2", "transform=8x8"}), UsageError);
}

// The last size has bands whose sides are no multiples of the passes' lattice.
TEST(Transform8x8, SyndromesAndEntropyCodingGiveTheSamePicturesAndReplay) {
  for (const char* preset : {"sensor", "live"}) {
    for (const auto& [width, height] : {std::pair(16, 16), {76, 46}}) {
      const Bytes buffer =
          encode_8x8(scene(width, height, 4), preset, {"quality=8", "entropy_below=0"});
      const Decoded free = decode(buffer);
      EXPECT_TRUE(decode(free.stream, {}, with_threads(2)).video == free.video);
      EXPECT_TRUE(decode(buffer, {"max_requests=1"}).video == free.video);
      EXPECT_TRUE(decode(buffer, {"round_trips=4"}).video == free.video);
    }
  }
}

TEST(Transform8x8, TheErrorIsThatOfTheQuantiser) {
  const Video video = scene(48, 32, 3);
  const Assignments fine = {"key_qp=16", "forward_step_ratio=1", "step_cascade=[]", "rounding=0.5"};
  // QP 16 has a step of 4. Bins of that width give a mean squared error of at most 16 / 12, and
  // rounding to samples adds 1 / 12.
  const double least = 10 * std::log10(255.0 * 255 * 12 / 17) - 0.3;
  for (const char* feedback : {"feedback=true", "feedback=false"}) {
    Assignments changes = fine;
    changes.emplace_back(feedback);
    const Decoded decoded = decode(encode_8x8(video, "live", changes), {"enhance=false"});
    EXPECT_EQ(types_of(decoded), "Kww");
    EXPECT_GT(psnr_of(video[2].luma(), decoded.video[2].luma()), least) << feedback;
  }
}

TEST(Transform8x8, EveryTargetWritesTheSameBufferAndStream) {
  const Video video = scene(48, 32, 3);
  const Bytes buffer = encode_8x8(video, "sensor", {"quality=7", "entropy_below=0"});
  const Decoded expected = decode(buffer, {"effort=fast"});
  on_every_simd_target([&] {
    EXPECT_TRUE(encode_8x8(video, "sensor", {"quality=7", "entropy_below=0"}) == buffer);
    const Decoded decoded = decode(buffer, {"effort=fast"});
    EXPECT_TRUE(decoded.stream == expected.stream && decoded.video == expected.video);
  });
}

TEST(Transform8x8, ItsLearnedModelNeedsFewerBitsThanALaplacian) {
  const Bytes buffer = encode_8x8(scene(96, 64, 3), "live", {"quality=8", "entropy_below=0"});
  const auto ideal_bits = [&](const char* model) {
    return decode(buffer, {model, "enhance=false"}).reports[2].ideal_bits;
  };
  EXPECT_LT(ideal_bits("noise_model=learned"), 0.8 * ideal_bits("noise_model=laplace-adaptive"));
}

TEST(Transform8x8, ReleasedRevisionsDecodeItWithALaplacianModel) {
  const Video video = scene(32, 32, 3);
  for (const char* revision : {"revision=1", "revision=2"}) {
    const Decoded decoded =
        decode(encode_8x8(video, "sensor", {"quality=8", "entropy_below=0"}), {revision});
    EXPECT_EQ(reader_of(decoded.stream).header().decoder->noise_model, "laplace-adaptive");
    EXPECT_GT(psnr_of(video[1].luma(), decoded.video[1].luma()), 30);
    EXPECT_TRUE(decode(decoded.stream).video == decoded.video);
  }
}

TEST(Transform8x8, ThePassesTakeEveryPositionOnce) {
  for (const int width : {32, 48, 80}) {
    const CodingHeader header =
        make_header(settings_of("sensor", {"transform=8x8"}), {width, 48, false}).coding;
    FrameLayout layout(header, plan_mini_gop(header, 1, 1, FrameKind::kWynerZiv)[0]);
    layout.fit_indices(layout.make_planes<int16_t>(), 3);
    std::vector<int> taken(width / 8 * 6);
    for (const Stage& stage : std::span(layout.stages()).first(4)) {
      EXPECT_TRUE(std::ranges::is_sorted(stage.sets[0].positions));
      for (const int position : stage.sets[0].positions) ++taken.at(position);
    }
    EXPECT_THAT(taken, testing::Each(1));
  }
}

}  // namespace
}  // namespace wzvc
