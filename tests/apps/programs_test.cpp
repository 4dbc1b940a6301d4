#include <nlohmann/json.hpp>

#include "sequences/scene.h"
#include "sequences/video_io.h"
#include "tests/apps/shell.h"

namespace wzvc {
namespace {

using testing::HasSubstr;
using testing::Not;

class Programs : public ShellTest {
 protected:
  Programs() {
    for (const char* name : {"in.y4m", "in.yuv"}) {
      const auto writer = create_video(folder_ / name, {64, 48, true});
      for (int index = 0; index < 9; ++index) writer->write(scene_frame(64, 48, index));
      writer->commit();
    }
    succeeds("wzenc in.y4m -o in.wzb --preset discover");
  }

  void expect_no_unfinished_files() const {
    EXPECT_THAT(succeeds("ls -A"), Not(HasSubstr("part")));
  }
};

// Shell functions for the tests that need a program to be under way.
const std::string kHelpers = R"sh(
  set -m
  wait_for() { for _ in {1..3000}; do eval "$1" && return; sleep 0.01; done; return 1; }
  port() { wait_for 'grep -qs listening enc.log'; sed -n 's/.*listening on .*://p' enc.log; }
  camera() { cat in.yuv; while cat in.yuv; do sleep 0.02; done; }
  encode_camera() { exec wzenc - --size 64x48 --preset discover "$@" < <(camera) 2>enc.log; }
)sh";

TEST_F(Programs, TheStatsAddUpToTheStreamAndTheReferenceChangesNothing) {
  succeeds(
      "wzdec in.wzb -o a.y4m --save-stream a.wzs --stats a.json --reference in.y4m;"
      "wzdec in.wzb -o b.y4m --save-stream b.wzs; cmp a.wzs b.wzs; cmp a.y4m b.y4m;"
      "cat a.wzs | wzdec - -o - | cmp - a.y4m");
  const auto stats = nlohmann::json::parse(contents("a.json"));
  size_t bits = stats["header_bits"].get<size_t>() + stats["trailer_bits"].get<size_t>();
  for (const auto& frame : stats["frames"]) {
    for (const auto& part : frame["bits"]) bits += part.get<size_t>();
  }
  EXPECT_EQ(bits, 8 * contents("a.wzs").size());
  EXPECT_GT(stats["frames"][1]["psnr"][0], stats["frames"][1]["side_info_psnr"]);
}

TEST_F(Programs, AReferenceIsReadAsTheInputWas) {
  const auto psnr_against = [&](const std::string& reference) {
    succeeds("wzdec in.wzb --stats a.json --reference " + reference);
    return nlohmann::json::parse(contents("a.json"))["frames"][8]["psnr"];
  };
  succeeds("ffmpeg -v error -i in.y4m -pix_fmt nv12 -f rawvideo mixed.yuv");
  const auto expected = psnr_against("in.y4m");
  EXPECT_EQ(psnr_against("in.yuv"), expected);
  EXPECT_EQ(psnr_against("scene:"), expected);
  EXPECT_EQ(psnr_against("mixed.yuv --pixel-format nv12"), expected);
}

TEST_F(Programs, FFmpegFindsTheKeyFramesAtTheQpAskedFor) {
  succeeds(
      "wzenc in.y4m -o q.wzb --preset discover --key-qp 29 --gop 1;"
      "wzdec q.wzb -o a.yuv --save-keys k.264;"
      "ffmpeg -v error -i k.264 -f rawvideo - | cmp - a.yuv");
  EXPECT_EQ(succeeds("ffmpeg -v debug -debug qp -threads 1 -i k.264 -f null - 2>&1 |"
                     "grep -oE '] [0-9]{8}$' | sort -u"),
            "] 29292929\n");
}

TEST_F(Programs, BadInputIsNamed) {
  fails("wzenc in.yuv -o x.wzb", 1, "--size");
  fails("wzenc in.yuv --size 62x48 -o x.wzb", 1, "whole");
  fails("wzenc missing.y4m -o x.wzb", 1, "missing.y4m");
  fails("wzenc in.y4m -o x.wzb -q 9", 2, "1 to 8");
  fails("wzenc in.y4m", 2, "-o BUFFER.wzb");
  fails("wzenc in.y4m -o no/x.wzb", 1, "create its folder");
  fails("wzdec in.y4m -o x.y4m", 1, "not a wzvc");
  fails("wzdec in.wzb --side-info optical-flow --save-stream x.wzs", 2, "optical-flow");
  fails(
      "printf '[encoder]\\r\\nqualty = 3\\r\\n' | iconv -t UTF-16 >c.toml;"
      "wzenc in.y4m -o x.wzb --config c.toml",
      2, "'quality'");
  EXPECT_EQ(succeeds("ls -A"), "c.toml\nin.wzb\nin.y4m\nin.yuv\n");
}

TEST_F(Programs, AnOutputNeverReplacesAnInput) {
  const std::string before = contents("in.y4m");
  fails("ln -s in.y4m link; wzenc in.y4m -o link", 1, "both input and output");
  fails("wzdec in.wzb -o ./in.y4m --reference in.y4m", 1, "both input and output");
  fails("wzdec in.wzb -o x --stats x", 1, "two outputs");
  EXPECT_EQ(contents("in.y4m"), before);
}

TEST_F(Programs, TheExitCodeTellsAPartialResultFromAFailure) {
  fails("head -c -40 in.wzb >cut.wzb; wzdec cut.wzb -o a.yuv --save-stream a.wzs", 3, "cut short");
  EXPECT_EQ(contents("a.yuv").size(), 7 * 64 * 48 * 3 / 2);
  fails("wzdec a.wzs -o b.yuv", 3, "cut short");
  fails("head -c 20 in.wzb >cut.wzb; wzdec cut.wzb -o c.yuv", 1, "cut short");
  fails("head -c -40 in.y4m | wzenc - -o d.wzb --preset discover", 3, "8 whole frames");
  succeeds("cmp a.yuv b.yuv; test ! -e c.yuv; wzdec d.wzb -o d.yuv");
}

TEST_F(Programs, AFullDiskOrAClosedPipeDestroysNothing) {
  succeeds("echo earlier >old; ln -s old old.y4m");
  fails("ulimit -f 2; wzenc in.y4m -o old", 1, "free space");
  fails("ulimit -f 2; wzdec in.wzb -o old.y4m", 1, "free space");
  fails("wzdec in.wzb -o /dev/full --save-stream old", 1, "free space");
  fails("exec 3> >(:); wait $!; wzdec in.wzb -o - --save-stream old >&3", 1, "has ended");
  EXPECT_EQ(contents("old"), "earlier\n");
  expect_no_unfinished_files();
}

TEST_F(Programs, CtrlCDestroysNothing) {
  fails(kHelpers + R"sh(
    echo earlier >old; encode_camera -o old &
    wait_for 'ls -A | grep -q part'; kill -INT $!; wait $!)sh",
        130, "");
  EXPECT_EQ(contents("old"), "earlier\n");
  expect_no_unfinished_files();
}

TEST_F(Programs, CtrlCEndsALiveEncodeCleanly) {
  succeeds(kHelpers + R"sh(
    encode_camera --listen 0 & encoder=$!
    wzdec --connect 127.0.0.1:$(port) -o - --save-stream live.wzs >live.y4m & decoder=$!
    wait_for 'test -s live.y4m'; kill -INT $encoder; wait $encoder; wait $decoder
    wzdec live.wzs -o - | cmp - live.y4m)sh");
  EXPECT_THAT(contents("enc.log"), Not(HasSubstr("authentication")));
}

TEST_F(Programs, EachLiveEndReportsTheOthersDeath) {
  const std::string start = kHelpers + R"sh(
    rm -f enc.log live.y4m; encode_camera --listen 0 --timeout 2 & encoder=$!
    wzdec --connect 127.0.0.1:$(port) -o - --timeout 2 >live.y4m & decoder=$!
    wait_for 'test -s live.y4m';)sh";
  fails(start + "kill -KILL $encoder; wait $decoder", 3, "lost the encoder");
  fails(start + "kill -KILL $decoder; wait $encoder; code=$?; cat enc.log; exit $code", 1,
        "lost the decoder");
}

TEST_F(Programs, TheDelayProxyChangesNothingButTheTime) {
  succeeds(kHelpers + "proxy=" WZVC_SOURCE_DIR R"sh(/scripts/delay-proxy
    wzenc in.y4m --preset discover --listen 0 2>enc.log &
    "$proxy" $(port) --round-trip 20 >proxy.log &
    wait_for 'test -s proxy.log'
    wzdec --connect 127.0.0.1:$(cat proxy.log) --max-requests 8 --save-stream live.wzs; wait
    wzdec in.wzb --max-requests 8 --save-stream stored.wzs; cmp live.wzs stored.wzs)sh");
}

TEST_F(Programs, TheEncoderLinksNoDecoder) {
  EXPECT_THAT(succeeds("ldd $(which wzenc)"), Not(HasSubstr("opencv")));
  const std::string symbols = succeeds("nm -C $(which wzenc) | grep wzvc::");
  EXPECT_THAT(symbols, HasSubstr("SequenceEncoder"));
  for (const char* name : {"WordDecoder", "Predictor", "decode_frame"}) {
    EXPECT_EQ(symbols.find(name), std::string::npos) << name;
  }
}

}  // namespace
}  // namespace wzvc
