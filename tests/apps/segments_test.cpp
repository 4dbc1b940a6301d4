// Segments, excerpts, and the outputs that keep time stamps.

#include <nlohmann/json.hpp>

#include "tests/apps/programs.h"

namespace wzvc {
namespace {

using testing::HasSubstr;

const std::string kCamera = "wzenc scene: --size 64x48 --fps 10 --frames 25 ";
const std::string kOneWay = kCamera + "--preset live --no-feedback ";

class Segments : public ProgramTest {
 protected:
  /// The segments decode alone, and together hold each frame of the scene once and in order.
  void expect_whole_scene(const std::string& pattern) const {
    succeeds("for f in " + pattern + "; do wzdec $f --effort fast -o part.yuv 2>/dev/null ||" +
             " wzdec $f -o part.yuv; cat part.yuv >>all.yuv; stat -c %s part.yuv >>sizes; done");
    EXPECT_EQ(contents("sizes"), "46080\n46080\n23040\n");
    const std::string all = contents("all.yuv");
    for (int index = 0; index < 25; ++index) {
      const auto distance = [&](int other) {
        const Plane luma = scene_frame(64, 48, other).luma();
        int sum = 0;
        for (size_t i = 0; i < luma.size(); ++i)
          sum += std::abs(luma.values[i] - static_cast<uint8_t>(all.at(index * size_t{4608} + i)));
        return sum;
      };
      EXPECT_LT(distance(index), std::min(distance(index + 1), distance(std::abs(index - 1))));
    }
  }
};

TEST_F(Segments, OfAnEncoderHoldEachFrameOnce) {
  succeeds(kCamera + "--preset sensor -q 8 --no-feedback --segment 1 -o s%03d.wzb");
  expect_whole_scene("s0*.wzb");
}

TEST_F(Segments, OfALinkHoldEachFrameOnce) {
  succeeds(kHelpers + kCamera + "--preset live -q 8 --listen 0 2>enc.log &" +
           "wzdec --connect $(port) --effort fast --segment 1 --save-stream s%03d.wzs");
  expect_whole_scene("s0*.wzs");
}

TEST_F(Segments, NeverOverwriteAFile) {
  succeeds("echo kept >s000.wzb; echo kept >s001.wzb;" + kOneWay + "--segment 1 -o s%03d.wzb");
  EXPECT_EQ(succeeds("cat * | grep -ac '^kept$\\|.kept$'; ls s*.wzb | wc -l"), "2\n5\n");
  fails(kOneWay + "--segment 1 -o plain.wzb", 2, "%03d");
}

TEST_F(Segments, AnExcerptHasThePicturesOfAWholeDecode) {
  succeeds(kOneWay + R"sh(--set key_interval=8 -o long.wzb
    wzdec long.wzb -o whole.yuv
    wzdec long.wzb --start 1.2 --frames 3 -o part.yuv
    dd if=whole.yuv bs=4608 skip=12 count=3 status=none | cmp - part.yuv
    head -c -9 long.wzb >cut.wzb
    wzdec cut.wzb --start 1.2 --frames 3 -o - | cmp - <(wzdec long.wzb --start 1.2 --frames 3 -o -))sh");
  fails("wzdec long.wzb --start 60 -o late.yuv", 1, "60");
}

TEST_F(Segments, AnExcerptKeepsTheWallClock) {
  succeeds(R"sh(
    wzenc in.y4m --preset live --no-feedback --set wall_clock=true -o timed.wzb
    wzdec timed.wzb --stats whole.json; wzdec timed.wzb --start 0.2 --stats part.json)sh");
  const auto last_time = [&](const std::string& file) {
    return nlohmann::json::parse(contents(file))["frames"].back().value("wall_clock", 0.0);
  };
  EXPECT_GT(last_time("whole.json"), 1e9);
  EXPECT_NEAR(last_time("part.json"), last_time("whole.json"), 0.002);
}

TEST_F(Segments, ACopyOfAOneWayStreamGivesTheSamePictures) {
  succeeds(kOneWay + "-o a.wzb; wzdec a.wzb --save-stream b.wzs;" +
           "cmp <(wzdec a.wzb --effort fast -o -) <(wzdec b.wzs --effort fast -o -)");
}

TEST_F(Segments, FfmpegFindsThePicturesAndTimesOfMatroskaAndPng) {
  if (run("command -v ffmpeg").exit_code != 0) GTEST_SKIP() << "needs ffmpeg";
  const std::string said = succeeds(R"sh(
    ffmpeg -v error -i in.y4m -frames 4 -vf 'setpts=N*N*N/TB' -fps_mode vfr -colorspace bt709 \
      -c:v ffv1 uneven.mkv
    wzenc uneven.mkv --preset discover -o u.wzb
    wzdec u.wzb -o u.y4m; wzdec u.wzb -o u.yuv; wzdec u.wzb -o u.mkv; wzdec u.wzb -o u%d.png
    ffmpeg -v error -i u.mkv -fps_mode passthrough -f rawvideo - | cmp - u.yuv
    ffprobe -v error -show_entries packet=pts_time:stream=color_space -of csv=p=0 u.mkv >times
    for f in u?.png; do ffprobe -v error -show_entries stream=width,height -of csv=p=0 $f; done >sizes)sh");
  EXPECT_THAT(said, HasSubstr(".mkv file"));
  EXPECT_EQ(contents("times"), "0.000000\n1.000000\n8.000000\n27.000000\nbt709\n");
  EXPECT_EQ(contents("sizes"), "64,48\n64,48\n64,48\n64,48\n");
}

}  // namespace
}  // namespace wzvc
