// Video files as people have them, through wzenc and wzdec. tests/sequences tries the readers
// alone.
#include "apps/common/program.h"
#include "evaluation/metrics/picture_quality.h"
#include "evaluation/runs/clip.h"
#include "sequences/scene.h"
#include "support/files/output_file.h"
#include "tests/apps/shell.h"

namespace wzvc {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;

std::string samples_of(const Frame& frame) {
  std::string bytes;
  for (const Plane& plane : frame.planes) bytes.append(plane.values.begin(), plane.values.end());
  return bytes;
}

class UsersVideo : public ShellTest {
 protected:
  /// `header`, then frames of the scene, each after `frame_line`.
  void write(const std::string& name, std::string header, const std::string& frame_line,
             int frames = 3, int width = 48, int height = 32, bool colour = true) const {
    for (int index = 0; index < frames; ++index)
      header += frame_line + samples_of(scene_frame(width, height, index, colour));
    write_file(folder_ / name, header);
  }

  /// Returns the decoded Y4M file.
  std::string coded(const std::string& arguments, const std::string& preset = "discover") {
    said_ = succeeds("wzenc " + arguments + " -o a.wzb --preset " + preset +
                     "; wzdec a.wzb -o out.y4m --quiet");
    return contents("out.y4m");
  }

  void expect_decoded_like(const std::string& name) const {
    const std::vector<Frame> originals = load_frames(open_clip(folder_ / name));
    const std::vector<Frame> decoded = load_frames(open_clip(folder_ / "out.y4m"));
    ASSERT_EQ(decoded.size(), originals.size());
    for (size_t f = 0; f < decoded.size(); ++f) {
      for (size_t p = 0; p < originals[f].planes.size(); ++p) {
        EXPECT_GT(psnr(mean_squared_error(originals[f].planes[p], decoded[f].planes.at(p))), 30)
            << "frame " << f << ", plane " << p;
      }
    }
  }

  std::string said_;  // By the last coded().
};

const std::string kHeader = "YUV4MPEG2 W48 H32 F30:1\n";
const std::string kFrame = "FRAME\n";

TEST_F(UsersVideo, EachFormGivesWhatTheCleanFileGives) {
  write("clean.y4m", kHeader, kFrame);
  const std::string clean = coded("clean.y4m");
  write("Клип 视频 #1.Y4M", "YUV4MPEG2 Zz F30:1 X" + std::string(5000, 'x') + " H32 W48 C420\n",
        "FRAME Ip Xa=b\n");
  write("clip_48x32_30.YUV", "", "");
  EXPECT_TRUE(coded("'Клип 视频 #1.Y4M'") == clean);
  EXPECT_TRUE(coded("<(cat clean.y4m)") == clean);
  EXPECT_TRUE(coded("- --size 48x32 --fps 30 < <(cat clip_48x32_30.YUV)") == clean);
  EXPECT_TRUE(coded("clip_48x32_30.YUV") == clean);
  EXPECT_THAT(said_, AllOf(HasSubstr("assuming raw 48x32 i420"), HasSubstr("30 frames a second")));
}

TEST_F(UsersVideo, OtherLayoutsGiveTheSamePictures) {
  if (run("command -v ffmpeg").exit_code != 0) GTEST_SKIP() << "needs ffmpeg";
  write("clean.y4m", kHeader, kFrame);
  succeeds(
      "ffmpeg -nostdin -v error -i clean.y4m -pix_fmt nv12 nv12.yuv -vf swapuv yv12.yuv "
      "-vf extractplanes=y grey.yuv -pix_fmt yuv420p10le -strict -1 deep.y4m "
      "-sws_flags neighbor -pix_fmt yuv444p 444.y4m -c:v ffv1 a.mkv");
  const auto pictures = [&](const std::string& arguments) {
    const std::string file = coded(arguments);
    return file.substr(file.find('\n'));
  };
  const std::string clean = pictures("clean.y4m");
  EXPECT_TRUE(pictures("nv12.yuv --size 48x32 --pixel-format nv12") == clean);
  EXPECT_TRUE(pictures("yv12.yuv --size 48x32 --pixel-format YV12") == clean);
  EXPECT_TRUE(pictures("a.mkv") == clean);
  EXPECT_TRUE(pictures("deep.y4m") == clean);
  EXPECT_THAT(said_, HasSubstr("rounding 10-bit samples"));
  EXPECT_TRUE(pictures("444.y4m") == clean);
  EXPECT_THAT(said_, HasSubstr("converting 4:4:4"));
  EXPECT_TRUE(pictures("grey.yuv --size 48x32 --pixel-format grey") ==
              pictures("clean.y4m --luma-only"));
}

TEST_F(UsersVideo, AStreamCanBeChosenAndABadChoiceIsAUsageError) {
  if (run("command -v ffmpeg").exit_code != 0) GTEST_SKIP() << "needs ffmpeg";
  write("in.y4m", kHeader, kFrame);
  succeeds("ffmpeg -nostdin -v error -i in.y4m -map 0 -map 0 -s:v:0 32x16 -c:v libx264 two.ts");
  EXPECT_THAT(coded("two.ts"), StartsWith("YUV4MPEG2 W48 H32"));
  EXPECT_THAT(said_, HasSubstr("taking 1, and --video-stream"));
  EXPECT_THAT(coded("two.ts --video-stream 0"), StartsWith("YUV4MPEG2 W32 H16"));
  for (const std::string option : {"--video-stream 2", "--video-stream x", "--size 0x0", "--fps x"})
    fails("wzenc two.ts -o b.wzb " + option, kExitUsage, option.substr(0, option.find(' ')));
  fails("wzenc two.ts -o b.wzb --pixel-format x", kExitUsage, "unknown pixel format");
}

TEST_F(UsersVideo, RateAspectRangeAndSitingSurviveBufferAndStream) {
  for (const std::string tags : {"F30000:1001 Ip A128:117 C420mpeg2 XCOLORRANGE=LIMITED",
                                 "F2000000011:100000007 Ip A0:0 C420paldv XCOLORRANGE=FULL",
                                 "F1:3600 Ip A1:1 Cmono XCOLORRANGE=FULL"}) {
    const std::string header = "YUV4MPEG2 W48 H32 " + tags + "\n";
    write("in.y4m", header, kFrame, 3, 48, 32, tags.find("mono") == std::string::npos);
    EXPECT_THAT(coded("in.y4m"), StartsWith(header));
    succeeds("wzdec a.wzb --save-stream a.wzs; wzdec a.wzs -o - | cmp - out.y4m");
  }
}

TEST_F(UsersVideo, BlackAndWhiteKeepTheirLevels) {
  for (const std::string range : {"FULL", "LIMITED"}) {
    for (const uint8_t level : {0, 255}) {
      const std::string frame = kFrame + std::string(256, static_cast<char>(level));
      std::string file = "YUV4MPEG2 W16 H16 F1:1 Cmono XCOLORRANGE=" + range + "\n";
      write_file(folder_ / "in.y4m", file.append(frame).append(frame).append(frame));
      coded("in.y4m -q 8");
      expect_decoded_like("in.y4m");  // The other range is off by 16 at least, which is 24 dB.
    }
  }
}

TEST_F(UsersVideo, AnySizeAndAnyLengthComeBack) {
  for (const char* preset : {"discover", "default"}) {
    for (const auto& [width, height, frames] :
         {std::array{1, 1, 3}, {2, 70, 3}, {33, 17, 1}, {33, 17, 2}, {19, 21, 7}}) {
      const std::string header =
          "YUV4MPEG2 F15:1 W" + std::to_string(width) + " H" + std::to_string(height) + "\n";
      SCOPED_TRACE(preset + (" " + header));
      write("in.y4m", header, kFrame, frames, width, height);
      coded("in.y4m -q 8 --gop 4", preset);
      expect_decoded_like("in.y4m");
    }
  }
}

TEST_F(UsersVideo, APartialLastFrameIsNamed) {
  write("in.y4m", kHeader, kFrame, 4);
  write("in_48x32.yuv", "", "", 4);
  const std::string clean = coded("in.y4m --frames 3");
  succeeds("truncate -s -5 in.y4m in_48x32.yuv; touch empty.yuv");
  fails("wzenc in.y4m --preset discover -o b.wzb", kExitPartial, "2299 of 2304 bytes");
  succeeds("wzdec b.wzb -o - | cmp - out.y4m");
  // Here the size may as well be wrong, so nothing is written.
  fails("wzenc in_48x32.yuv -o c.wzb", kExitFailure, "give --frames 3");
  fails("wzenc empty.yuv -o c.wzb", kExitFailure, "is empty");
  EXPECT_FALSE(std::filesystem::exists(folder_ / "c.wzb"));
  EXPECT_TRUE(coded("in_48x32.yuv --fps 30 --frames 3") == clean);
}

}  // namespace
}  // namespace wzvc
