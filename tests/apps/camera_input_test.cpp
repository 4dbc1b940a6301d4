// A camera's video through the programs. tests/sequences tries the readers alone.
#include <regex>

#include "tests/apps/programs.h"

namespace wzvc {
namespace {

using testing::HasSubstr;

class CameraInput : public ProgramTest {
 protected:
  void SetUp() override {
    if (run("command -v ffmpeg").exit_code != 0) GTEST_SKIP() << "needs ffmpeg";
  }
};

const std::string kSweep = " --preset discover -q 1 --anchors none --frames 3 --out rd";

TEST_F(CameraInput, EveryProgramTakesAStride) {
  succeeds("ffmpeg -nostdin -v error -i in.y4m -vf pad=96:48 padded.yuv");
  const std::string raw = " --size 64x48 --stride 96";
  succeeds("wzenc in.yuv --size 64x48 --preset discover -o a.wzb; cat padded.yuv | wzenc -" + raw +
           " --preset discover -o b.wzb; cmp a.wzb b.wzb");
  const auto psnr_against = [&](const std::string& reference) {
    return succeeds("wzdec a.wzb --reference " + reference + " 2>&1 | grep -o '[0-9.]* dB'");
  };
  EXPECT_EQ(psnr_against("padded.yuv --stride 96"), psnr_against("in.yuv"));
  succeeds("wzrd padded.yuv" + raw + kSweep);
  EXPECT_THAT(contents("rd/report.html"), HasSubstr("--stride 96"));
}

TEST_F(CameraInput, QuietKeepsTheWarningsAboutPictures) {
  succeeds("ffmpeg -nostdin -v error -i in.y4m -pix_fmt yuv420p10le deep.yuv");
  for (const std::string& command :
       {std::string("wzenc deep.yuv --size 64x48 --frames 1 -o a.wzb"),
        std::string("wzdec in.wzb --reference deep.yuv"), "wzrd deep.yuv --size 64x48" + kSweep}) {
    EXPECT_THAT(succeeds(command + " --quiet"),
                HasSubstr("warning: 'deep.yuv' does not look like"));
  }
  EXPECT_EQ(succeeds("wzenc in.yuv --size 64x48 --frames 1 -o a.wzb --quiet"), "");
}

TEST_F(CameraInput, TheReportedDelayIncludesTheProbe) {
  // The first frame cannot leave the probe before the rest has come, two seconds later.
  succeeds("ffmpeg -nostdin -v error -i in.y4m -c:v libx264 -tune zerolatency v.h264");
  succeeds(kHelpers + R"sh(
    cut=$(ffprobe -v error -show_entries packet=pos -of default=nw=1:nk=1 v.h264 | sed -n 2p)
    { head -c $cut v.h264; sleep 2; tail -c +$((cut + 1)) v.h264; } |
      wzenc - --preset live --listen 0 --stats stats.json 2>enc.log &
    wzdec --connect 127.0.0.1:$(port) -o out.y4m
    ends_with 0 $!)sh");
  const std::string stats = contents("stats.json");
  std::smatch first;
  ASSERT_TRUE(std::regex_search(stats, first, std::regex(R"("delay":([0-9.]+))")));
  EXPECT_GT(std::stod(first[1]), 0.5);
}

TEST_F(CameraInput, WarnsOfANameThatOnlyMeansLoopback) {
  // Only the resolver knows that 127.1 is 127.0.0.1, as with a machine's own name.
  succeeds(kHelpers + "wzenc in.y4m --listen 127.1:0 2>enc.log & port");
  EXPECT_THAT(contents("enc.log"), HasSubstr("give --listen 0.0.0.0:"));
}

}  // namespace
}  // namespace wzvc
