#include <nlohmann/json.hpp>

#include "tests/apps/programs.h"

namespace wzvc {
namespace {

using testing::HasSubstr;
using testing::Not;

using Messages = ProgramTest;

TEST_F(Messages, AReferenceThatDiffersDrawsAWarning) {
  const auto warnings = [&](const std::string& arguments) {
    return succeeds("wzdec --quiet " + arguments);
  };
  succeeds(R"sh(sed '1s/F15:1/F30:1/' in.y4m >fast.y4m; cp in.yuv clip_30fps.yuv
    sed '1s/$/ XCOLORRANGE=FULL/' in.y4m >full.y4m; cat in.yuv in.yuv >long.yuv
    wzenc fast.y4m --preset discover -o fast.wzb; wzenc full.y4m --preset discover -o full.wzb)sh");
  EXPECT_THAT(warnings("in.wzb --reference fast.y4m"), HasSubstr("has 30 frames a second"));
  EXPECT_THAT(warnings("in.wzb --reference clip_30fps.yuv"), HasSubstr("has 30 frames a second"));
  EXPECT_THAT(warnings("in.wzb --reference full.y4m"), HasSubstr("is marked as full range"));
  EXPECT_THAT(warnings("full.wzb --reference in.y4m"), HasSubstr("is not marked as full range"));
  EXPECT_THAT(warnings("in.wzb --reference long.yuv"), HasSubstr("longer than the video's 9"));
  EXPECT_THAT(warnings("in.wzb --reference <(cat long.yuv)"), HasSubstr("longer"));
  // Raw video and the built-in scene state no rate.
  for (const char* matching : {"in.wzb --reference in.y4m", "fast.wzb --reference in.yuv",
                               "fast.wzb --reference scene:", "full.wzb --reference full.y4m"}) {
    EXPECT_EQ(warnings(matching), "") << matching;
  }
  EXPECT_EQ(succeeds(kHelpers + "stall_after in.y4m; wzdec in.wzb --quiet --reference stalled"),
            "");
}

TEST_F(Messages, TheRateOfAConcealedStreamCountsTheWholeFile) {
  succeeds(R"sh(wzdec in.wzb --save-stream in.wzs; wzenc in.y4m --no-feedback -o one-way.wzb
    for name in in.wzb in.wzs one-way.wzb; do
      printf damage | dd of=$name bs=1 seek=$(($(stat -c %s $name) * 2 / 3)) conv=notrunc
    done)sh");
  for (const std::string name : {"in.wzs", "one-way.wzb"}) {
    const size_t bytes = contents(name).size();
    fails("wzdec --conceal --stats s.json " + name, 3,
          fmt::format("received {} bytes, {:.2f} kbit/s", bytes,
                      static_cast<double>(bytes) * 8 / (9.0 / 15) / 1000));
    EXPECT_EQ(nlohmann::json::parse(contents("s.json"))["stream_bytes"], bytes);
  }
  fails("wzdec --conceal -o out.yuv in.wzb", 3, "over the 6 frames that were decoded");
  fails("wzdec -o out.yuv in.wzb", 3, "--conceal goes on");
  fails("wzdec --save-stream s.wzs in.wzb", 3, "--conceal, without --save-stream,");
}

TEST_F(Messages, CountTheFramesThatWereOnlyDequantised) {
  EXPECT_THAT(succeeds("wzdec --stats s.json " +
                       shell_line({WZVC_SOURCE_DIR "/tests/golden/v3-r3/dequantised-8x8.wzs"})),
              HasSubstr("2 of the frames had no time for the model"));
  const auto frames = nlohmann::json::parse(contents("s.json"))["frames"];
  EXPECT_FALSE(frames[1].contains("only_dequantised"));
  EXPECT_EQ(frames[2]["only_dequantised"], true);
  EXPECT_THAT(succeeds("wzdec in.wzb -o out.y4m"), Not(HasSubstr("dequantised")));
}

TEST_F(Messages, ALateDecoderGetsAdviceThatApplies) {
  const auto advice = [&](const std::string& options) {
    // The peer greets as a decoder, and acknowledges nothing.
    return succeeds(kHelpers + "rm -f enc.log; wzenc - --size 64x48 --listen 0 " + options +
                    R"sh( < <(camera) 2>enc.log &
      exec 3<>/dev/tcp/127.0.0.1/$(port); printf 'WZL\x01\xb0\xea\x81\x00' >&3
      wait_for 'grep "frames behind" enc.log')sh");
  };
  EXPECT_THAT(advice("--preset default"), HasSubstr("--round-trips auto"));
  EXPECT_THAT(advice("--preset sensor"), HasSubstr("--latency"));
  EXPECT_THAT(advice("--preset live"),
              testing::AllOf(Not(HasSubstr("--round-trips")), HasSubstr("--no-feedback")));
  EXPECT_THAT(advice("--preset sensor --no-feedback"),
              Not(testing::AnyOf(HasSubstr("--round-trips"), HasSubstr("--no-feedback"))));
}

}  // namespace
}  // namespace wzvc
