#include <nlohmann/json.hpp>

#include "tests/apps/programs.h"

namespace wzvc {
namespace {

using testing::HasSubstr;
using testing::Not;

using Programs = ProgramTest;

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
  fails("ln -s in.y4m link; wzenc in.y4m -o link", 2, "both input and output");
  fails("wzdec in.wzb -o ./in.y4m --reference in.y4m", 2, "both input and output");
  fails("wzdec in.wzb -o x --stats x", 2, "two outputs");
  fails("wzenc - -o in.y4m <in.y4m", 2, "both input and output");
  fails("wzenc in.y4m -o - >>in.y4m", 2, "both input and output");
  fails("wzlab mrf-transmit in.y4m --ebn0 3 -o /dev/fd/3 3>>in.y4m", 2, "both input and output");
  fails("wzdec in.wzb -o - --stats /dev/stdout", 2, "two outputs");
  fails("wzdec in.wzb -o - --stats log >log", 2, "two outputs");
  fails("wzdec in.wzb -o x.y4m --stats /dev/fd/3 3>&-", 2, "not open");
  fails("ffmpeg -v error -i in.y4m f%02d.png; wzenc f%02d.png -o f03.png", 2,
        "both input and output");
  EXPECT_EQ(contents("in.y4m"), before);
}

TEST_F(Programs, OnlyAVideoReplacesAVideo) {
  succeeds("ffmpeg -v error -i in.y4m v.mkv; cp in.y4m v.y4m; cp in.yuv v.yuv; cksum v.* >before");
  for (const std::string name : {"v.y4m", "v.yuv", "v.mkv"})
    fails("wzenc in.y4m -o " + name, 2, "is a video");
  for (const std::string option : {"--save-stream", "--save-keys", "--stats"})
    fails("wzdec in.wzb " + option + " v.y4m", 2, "is a video");
  succeeds(R"sh(cksum v.* | cmp - before; wzenc in.y4m --preset discover -o in.wzb
    for _ in 1 2; do wzdec in.wzb -o v.y4m --save-stream s --save-keys k.264 --stats s.txt; done)sh");
}

TEST_F(Programs, AnOpenDescriptorIsWrittenAsItIs) {
  succeeds(R"sh(echo earlier >log; wzdec in.wzb -o a.y4m --stats /dev/stdout >>log
    wzdec in.wzb -o /dev/stdout >b.y4m; cmp a.y4m b.y4m
    wzdec in.wzb -o /dev/fd/3 3>&1 | cmp - a.y4m
    mkfifo pipe; wzdec in.wzb -o pipe & cmp pipe a.y4m; wait $!)sh");
  EXPECT_THAT(contents("log"), testing::StartsWith("earlier\n{\"format\""));
}

TEST_F(Programs, TwoContainersShareAFolderAndAProcessId) {
  if (!can_unshare("-Urpf true")) GTEST_SKIP() << "may not make a PID namespace";
  succeeds(kHelpers + R"sh(
    stall_after in.y4m
    unshare -Urpf wzenc stalled --preset discover -o first.wzb 8>&- & under_way first.wzb
    unshare -Urpf wzenc in.y4m --preset discover -q 1 -o second.wzb
    exec 8>&-; ends_with 0 $!; cmp first.wzb in.wzb
    wzenc in.y4m --preset discover -q 1 -o - | cmp - second.wzb)sh");
}

TEST_F(Programs, ABadOptionAlwaysExitsWith2) {
  for (const std::string options :
       {"-o x.wzs", "-o x --margin 2", "-o x --preset zz", "-o x --code zz", "-o x --simd zz",
        "-o x --fps fast", "-o x --size 0x0", "-o x --frames 0", "--listen nowhere",
        "--listen 0 --timeout nan"}) {
    fails("wzenc in.y4m " + options, 2, "");
  }
  fails("wzenc scene: --size 1920x1080 --gop 256 -o x", 2, "shorter --gop");
  fails("wzenc in.y4m --format 1 --code ldpca-48 -o x", 2, "format 1 has no code");
  fails("wzdec missing.wzb -o x.y4m --side-info blok", 2, "nearest is 'block'");
  fails("wzdec in.wzb -o x.mp4", 2, ".y4m");
  fails("wzdec --connect nowhere -o x.y4m", 2, "HOST:PORT");
  fails("wzrd in.y4m --out x -q 9", 2, "--quality");
  fails("wzlab zz", 2, "unknown experiment");
  fails("wzlab mrf-transmit in.y4m --ebn0 3 -o x.mp4", 2, ".y4m");
}

TEST_F(Programs, ALeadingZeroIsNotOctal) {
  succeeds(R"sh(wzenc scene: --size 64x48 --frames 010 --threads 08 -q 08 --preset discover -o x.wzb
    wzdec x.wzb --threads 09 -o x.yuv
    for seed in 010 10; do
      wzlab mrf-transmit in.y4m --frames 02 --threads 08 --ebn0 -01 --seed $seed -o $seed.yuv
    done
    cmp 010.yuv 10.yuv)sh");
  EXPECT_EQ(frames_in("x.yuv"), 10);
  fails("wzrd in.y4m --out x -q 1 --anchors none --threads 08 --job 010", 2, "--job 10 is not");
}

TEST_F(Programs, AConfigMayComeThroughAPipe) {
  succeeds(R"sh(wzdec in.wzb --save-stream a.wzs --config <(printf '[decoder]\nmax_requests = 2')
    wzdec in.wzb --save-stream b.wzs --max-requests 2; cmp a.wzs b.wzs)sh");
}

TEST_F(Programs, TheExitCodeTellsAPartialResultFromAFailure) {
  fails("head -c -40 in.wzb >cut.wzb; wzdec cut.wzb -o a.yuv --save-stream a.wzs", 3, "cut short");
  EXPECT_EQ(contents("a.yuv").size(), 7 * 64 * 48 * 3 / 2);
  fails("wzdec a.wzs -o b.yuv", 3, "cut short");
  fails("head -c 20 in.wzb >cut.wzb; wzdec cut.wzb -o c.yuv", 1, "cut short");
  fails("head -c -40 in.y4m | wzenc - -o d.wzb --preset discover", 3, "8 whole frames");
  succeeds("cmp a.yuv b.yuv; test ! -e c.yuv; wzdec d.wzb -o d.yuv");
}

TEST_F(Programs, AFullDiskDestroysNothing) {
  succeeds("echo earlier >old; ln -s old old.y4m");
  fails("ulimit -f 2; wzenc in.y4m -o old", 1, "free space");
  fails("ulimit -f 2; wzdec in.wzb -o old.y4m", 1, "free space");
  fails("wzdec in.wzb -o /dev/full --save-stream old", 1, "free space");
  fails("wzdec in.wzb -o old.y4m --stats /dev/full", 1, "free space");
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
  // Until a frame is acknowledged, which its statistics show, the encoder would wait for another.
  const std::string start = kHelpers + R"sh(
    rm -f enc.* live.y4m; encode_camera --listen 0 --timeout 2 --stats enc.json & encoder=$!
    wzdec --connect 127.0.0.1:$(port) -o - --timeout 2 >live.y4m & decoder=$!
    wait_for 'test -s live.y4m && grep -qs index enc.json';)sh";
  fails(start + "kill -KILL $encoder; wait $decoder", 3, "lost the encoder");
  fails(start + "kill -KILL $decoder; wait $encoder; code=$?; cat enc.log; exit $code", 3,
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
  for (const char* name : {"CodeBlockDecoder", "Predictor", "decode_frame"}) {
    EXPECT_EQ(symbols.find(name), std::string::npos) << name;
  }
}

}  // namespace
}  // namespace wzvc
