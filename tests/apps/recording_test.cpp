#include <nlohmann/json.hpp>

#include "tests/apps/programs.h"

namespace wzvc {
namespace {

using testing::HasSubstr;
using testing::Not;

class Recordings : public ProgramTest {
 protected:
  size_t frames_of(const std::string& coded) const {
    succeeds("wzdec " + coded + " -o counted.yuv");
    return frames_in("counted.yuv");
  }

  size_t frames_in_stats(const std::string& name) const {
    return nlohmann::json::parse(contents(name))["frames"].size();
  }
};

TEST_F(Recordings, AFullDiskKeepsEveryMiniGopThatFits) {
  const size_t room = contents("in.wzb").size() * 3 / 4;
  // What a decoder gets from that many bytes of the whole buffer.
  fails(fmt::format("head -c {} in.wzb >cut.wzb; wzdec cut.wzb -o fits.yuv", room), 3, "cut short");
  for (const std::string output : {"rec.wzb", "- >rec.wzb", "rec.wzb --threads 3"}) {
    fails(fmt::format("rm -f rec.wzb; prlimit --fsize={} wzenc - --preset discover -o {} "
                      "< <(cat in.y4m)",
                      room, output),
          3, fmt::format("{} frames were kept", frames_in("fits.yuv")));
    succeeds("wzdec rec.wzb -o kept.yuv; cmp kept.yuv fits.yuv");
  }
  expect_no_unfinished_files();
}

TEST_F(Recordings, AFullDiskEndsEachOutputOfTheDecoderAtAWholeFrame) {
  succeeds("wzdec in.wzb -o all.yuv --save-stream all.wzs --save-keys all.264 --stats all.json");
  const auto fill_disk = [&](const std::string& option, const std::string& type) {
    fails(fmt::format("prlimit --fsize={} wzdec - --threads 1 {} rec.{} < <(cat in.wzb)",
                      contents("all." + type).size() * 3 / 4, option, type),
          3, "It keeps the first");
  };
  fill_disk("-o", "yuv");
  EXPECT_EQ(contents("rec.yuv"), contents("all.yuv").substr(0, 6 * 64 * 48 * 3 / 2));
  fill_disk("--save-stream", "wzs");
  EXPECT_GE(frames_of("rec.wzs"), 5);
  fill_disk("--save-keys", "264");
  const std::string keys = contents("rec.264");
  EXPECT_THAT(contents("all.264"), testing::StartsWith(keys + std::string("\0\0\0\1", 4)));
  fill_disk("--stats", "json");
  EXPECT_GE(frames_in_stats("rec.json"), 5);
}

TEST_F(Recordings, TheEncoderLearnsThatTheLastPictureDidNotFit) {
  for (const std::string input : {"in.y4m --preset discover", "<(cat in.y4m) --preset live"}) {
    succeeds(kHelpers + "rm -f enc.log rec.yuv; wzenc " + input + R"sh( --listen 0 2>enc.log &
      encoder=$!
      prlimit --fsize=$((9 * 4608 - 1)) wzdec --connect $(port) -o rec.yuv &
      ends_with 3 $!; ends_with 3 $encoder)sh");
    EXPECT_EQ(contents("rec.yuv").size(), 8 * 64 * 48 * 3 / 2) << input;
  }
}

TEST_F(Recordings, StatisticsThatCannotBeWrittenCostNoVideo) {
  fails("cat in.y4m | wzenc - --preset discover -o rec.wzb --stats /dev/full", 3, "/dev/full");
  EXPECT_EQ(contents("rec.wzb"), contents("in.wzb"));
  fails("cat in.wzb | wzdec - -o rec.yuv --stats /dev/full", 3, "/dev/full");
  EXPECT_EQ(frames_in("rec.yuv"), 9);
  fails("wzenc in.y4m -o from-file.wzb --stats /dev/full", 1, "/dev/full");
  succeeds("test ! -e from-file.wzb");
}

TEST_F(Recordings, SigkillLeavesWhatAStalledSourceHasGiven) {
  succeeds(kHelpers + R"sh(
    wzdec in.wzb -o all.yuv --save-stream all.wzs --save-keys all.264
    head -c -6 in.wzb >open.wzb; head -c -6 all.wzs >open.wzs
    stall_after in.y4m
    wzenc stalled --preset discover -o rec.wzb --stats sent.json &
    wait_for 'test $(grep -c index sent.json) = 9' 2>/dev/null; kill -KILL $!; ends_with 137 $!
    cmp rec.wzb open.wzb
    stall_after open.wzb
    wzdec stalled -o rec.yuv --save-stream rec.wzs --save-keys rec.264 --stats got.json --threads 3 &
    wait_for 'test $(grep -c index got.json) = 9' 2>/dev/null; kill -KILL $!; ends_with 137 $!
    cmp rec.wzs open.wzs; cmp rec.yuv all.yuv; cmp rec.264 all.264)sh");
  EXPECT_EQ(frames_in_stats("sent.json"), 9);
  EXPECT_EQ(frames_in_stats("got.json"), 9);
  const ProcessResult replay = run("wzdec rec.wzs -o again.yuv");
  EXPECT_EQ(replay.exit_code, 3);
  EXPECT_THAT(replay.output, Not(testing::AnyOf(HasSubstr("copy it"), HasSubstr("--conceal"))));
  EXPECT_EQ(frames_in("again.yuv"), 9);
  expect_no_unfinished_files();
}

TEST_F(Recordings, ARestartMovesTheEarlierFilesAside) {
  const std::string said = succeeds(R"sh(mkdir card; ln -s card/rec.wzb link; touch card/rec.wzb
    for frames in 1 3 5 7; do
      test $frames != 7 || rm card/rec.old1.wzb
      wzenc - --preset discover --frames $frames -o link --quiet < <(cat in.y4m)
    done
    for _ in 1 2; do
      cat in.wzb | wzdec - -o card/a.y4m --save-stream card/b --save-keys card/c.264 --stats card/d.json
    done
    for _ in 1 2; do wzdec - -o card/from-file.y4m <in.wzb; done)sh");
  EXPECT_THAT(said, HasSubstr("'link' is now 'card/rec.old3.wzb'"));
  EXPECT_EQ(succeeds("LC_ALL=C ls -A card | xargs"),
            "a.old1.y4m a.y4m b b.old1 c.264 c.old1.264 d.json d.old1.json from-file.y4m "
            "rec.old2.wzb rec.old3.wzb rec.wzb\n");
  EXPECT_EQ(frames_of("card/rec.old2.wzb"), 3);
  EXPECT_EQ(frames_of("card/rec.old3.wzb"), 5);
  EXPECT_EQ(frames_of("link"), 7);
}

TEST_F(Recordings, AStartThatFailsMovesNothing) {
  succeeds("mkdir card; echo earlier | tee card/rec card/stats");
  const std::string encode = " wzenc - -o card/rec --stats card/stats";
  const std::string decode = " wzdec - --threads 1 --save-stream card/rec --stats card/stats";
  fails(encode + " < <(head -c 100 in.y4m)", 1, "error");
  fails(decode + " < <(head -c 150 in.wzb)", 1, "cut short");
  fails("prlimit --fsize=150" + encode + " < <(cat in.y4m)", 1, "free space");
  fails("prlimit --fsize=150" + decode + " < <(cat in.wzb)", 1, "free space");
  EXPECT_EQ(succeeds("ls -A card; cat card/*"), "rec\nstats\nearlier\nearlier\n");
}

TEST_F(Recordings, ALostSourceLeavesAStreamWithItsEndMark) {
  succeeds(kHelpers + R"sh(
    stall_after in.y4m
    wzenc stalled --preset discover --listen 0 2>enc.log & encoder=$!
    wzdec --connect $(port) --save-stream link.wzs --stats got.json & decoder=$!
    wait_for 'test $(grep -c index got.json) = 9' 2>/dev/null
    kill -KILL $encoder; ends_with 3 $decoder)sh");
  EXPECT_EQ(frames_of("link.wzs"), 9);
  fails("head -c -40 in.wzb | wzdec - --save-stream pipe.wzs", 3, "cut short");
  EXPECT_EQ(frames_of("pipe.wzs"), 7);
}

TEST_F(Recordings, AShortReferenceLosesNothingOfAPipe) {
  fails("head -c 9216 in.yuv >short.yuv; cat in.wzb | wzdec - --reference short.yuv -o rec.yuv", 3,
        "ends before the video does");
  EXPECT_EQ(frames_in("rec.yuv"), 9);
}

}  // namespace
}  // namespace wzvc
