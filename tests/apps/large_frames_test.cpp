// Frames above CIF. Their bands are cut into several code blocks, and from 720p up the decoder
// keeps fewer frames under way.

#include <nlohmann/json.hpp>

#include "tests/apps/programs.h"

namespace wzvc {
namespace {

class LargeFrames : public ShellTest {
 protected:
  const std::string outputs_ = " -o out.yuv --save-stream s.wzs --stats s.json --reference scene:";

  /// Checks what a decoder wrote to `outputs_`, and that one thread replays it.
  void expect_good_video(size_t width, size_t height, size_t frames) const {
    EXPECT_EQ(std::filesystem::file_size(folder_ / "out.yuv"), frames * width * height * 3 / 2);
    const auto stats = nlohmann::json::parse(contents("s.json"));
    ASSERT_EQ(stats["frames"].size(), frames);
    for (const auto& frame : stats["frames"]) {
      for (const auto& psnr : frame["psnr"]) EXPECT_GT(psnr, 32) << frame;
    }
    const auto& wz_frame = stats["frames"][1];
    EXPECT_GT(wz_frame["bits"]["syndrome"], 0);
    EXPECT_GT(wz_frame["psnr"][0], wz_frame["side_info_psnr"]);
    succeeds("wzdec s.wzs --threads 1 -o replayed.yuv; cmp out.yuv replayed.yuv");
  }
};

TEST_F(LargeFrames, DefaultDecodesAt640x480) {
  succeeds("wzenc scene: --size 640x480 --frames 3 -o a.wzb; wzdec a.wzb --threads 3" + outputs_);
  expect_good_video(640, 480, 3);
}

TEST_F(LargeFrames, DiscoverDecodesAt640x480) {
  succeeds("wzenc scene: --size 640x480 --frames 3 --preset discover -o a.wzb");
  succeeds("wzdec a.wzb --threads 3" + outputs_);
  expect_good_video(640, 480, 3);
}

TEST_F(LargeFrames, SensorDecodesAt720p) {
  succeeds("wzenc scene: --size 1280x720 --frames 4 --preset sensor --set max_gop=2 -o a.wzb");
  succeeds("wzdec a.wzb --effort fast --threads 3" + outputs_);
  expect_good_video(1280, 720, 4);
}

TEST_F(LargeFrames, LiveDecodesAt720pOverALink) {
  succeeds(kHelpers + R"sh(
    wzenc scene: --size 1280x720 --frames 2 --preset live --listen 0 --timeout 600 2>enc.log &
    wzdec --connect $(port) --round-trips unlimited --timeout 600)sh" +
           outputs_ + "; ends_with 0 $!");
  expect_good_video(1280, 720, 2);
}

}  // namespace
}  // namespace wzvc
