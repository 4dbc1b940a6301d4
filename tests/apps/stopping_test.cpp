#include <nlohmann/json.hpp>

#include "tests/apps/programs.h"

namespace wzvc {
namespace {

using testing::HasSubstr;

using Stopping = ProgramTest;

TEST_F(Stopping, EverySignalKeepsTheRecordingOfAStalledCamera) {
  // The input ends within a tenth frame.
  succeeds(kHelpers + R"sh(
    ulimit -c 0; { cat in.y4m; printf 'FRAME\nabc'; } >cut.y4m
    for signal in INT TERM HUP QUIT XCPU USR1; do
      stall_after cut.y4m
      wzenc - -o $signal.wzb --preset discover --quiet <stalled 2>log & under_way $signal.wzb
      kill -$signal $!; ends_with $((128 + $(kill -l $signal))) $!
      cmp $signal.wzb in.wzb; grep 'stopped; 9 frames' log
    done)sh");
  expect_no_unfinished_files();
}

TEST_F(Stopping, RepeatedSignalsKeepTheRecordingOfARunningCamera) {
  succeeds(kHelpers + R"sh(
    encode_camera -o out.wzb --threads 2 & under_way out.wzb
    for _ in {1..20}; do kill -TERM $! 2>/dev/null || :; done; ends_with 143 $!
    wzdec out.wzb -o out.yuv)sh");
  EXPECT_THAT(contents("enc.log"),
              HasSubstr(fmt::format("stopped; {} frames", frames_in("out.yuv"))));
}

TEST_F(Stopping, AnInputWithoutEndIsLeftBetweenFrames) {
  succeeds(kHelpers + R"sh(
    wzenc scene: --size 16x16 --frames 100000000 --preset discover -o - >out.wzb &
    wait_for 'test -s out.wzb'; kill -INT $!; ends_with 130 $!; wzdec out.wzb -o out.yuv)sh");
}

TEST_F(Stopping, BeforeTheFirstFrameAnOlderFileStays) {
  succeeds(kHelpers + R"sh(
    echo earlier >old; mkfifo no-writer no-reader
    has_open() { wait_for "ls -l /proc/$1/fd 2>/dev/null | grep $2 >/dev/null"; }
    wzenc no-writer -o old & has_open $! no-writer; kill -TERM $!; ends_with 143 $!
    wzdec no-writer --save-stream old & has_open $! no-writer; kill -TERM $!; ends_with 143 $!
    wzenc in.y4m -o no-reader & has_open $! in.y4m; kill -TERM $!; ends_with 143 $!
    wzenc in.y4m --listen 0 2>enc.log & port; kill -TERM $!; ends_with 143 $!)sh");
  EXPECT_EQ(contents("old"), "earlier\n");
  expect_no_unfinished_files();
}

TEST_F(Stopping, AnIgnoredSignalStaysIgnored) {
  succeeds(kHelpers + R"sh(
    stall_after in.y4m
    (trap '' INT HUP; exec wzenc - -o out.wzb --preset discover <stalled 8>&-) & under_way out.wzb
    kill -INT $!; kill -HUP $!; kill -TERM $!; ends_with 143 $!)sh");
}

TEST_F(Stopping, ProcessOneOfAContainerStopsToo) {
  if (!can_unshare("-Urpf true")) GTEST_SKIP() << "may not make a PID namespace";
  succeeds(kHelpers + R"sh(
    stall_after in.y4m
    unshare -Urpf wzenc - -o out.wzb --preset discover <stalled & under_way out.wzb
    kill -TERM -- -$!; ends_with 143 $!
    wait_for 'cmp -s out.wzb in.wzb'
    # With nothing to keep it must end as well, though it cannot die of a signal.
    mkfifo config; unshare -Urpf wzenc in.y4m -o x.wzb --config config &
    exec 7>config; kill -INT -- -$!; ends_with 130 $!)sh");
}

TEST_F(Stopping, ADecoderKeepsWhatItFinishedOfAStalledInput) {
  succeeds(kHelpers + R"sh(
    head -c -40 in.wzb >cut.wzb; stall_after cut.wzb
    wzdec stalled -o - --save-stream s.wzs --stats s.json --reference in.y4m \
      --threads 2 >out.y4m 2>log &
    wait_for 'test -s out.y4m'; kill -INT $!; kill -INT $! || :; ends_with 130 $!
    wzdec s.wzs -o - | cmp - out.y4m; wzdec s.wzs -o out.yuv)sh");
  const size_t frames = frames_in("out.yuv");
  EXPECT_THAT(contents("log"), HasSubstr(fmt::format("stopped; {} frames", frames)));
  const auto stats = nlohmann::json::parse(contents("s.json"));
  EXPECT_EQ(stats["frames"].size(), frames);
  EXPECT_TRUE(stats["frames"].back().contains("psnr"));
}

TEST_F(Stopping, AClosedPlayerKeepsTheStream) {
  fails(R"sh(wzenc scene: --size 64x48 --frames 301 --preset discover -o long.wzb
             wzdec long.wzb -o - --save-stream s.wzs --threads 1 | head -c 30000 >seen.y4m)sh",
        3, "frames were kept");
  succeeds("wzdec s.wzs -o out.yuv");
  succeeds("wzdec s.wzs -o out.y4m; cmp -n 30000 seen.y4m out.y4m");
  EXPECT_LT(frames_in("out.yuv"), 301);
  fails("exec 3> >(:); wait $!; wzdec in.wzb --stats - -o all.yuv >&3", 3, "has ended");
  EXPECT_EQ(frames_in("all.yuv"), 9);
}

TEST_F(Stopping, APipeThatNobodyReadsHoldsUpNoStop) {
  succeeds(kHelpers + R"sh(
    wzenc scene: --size 352x288 --frames 3 --gop 1 --preset discover -o large.wzb; unread_pipe
    wzdec large.wzb -o - --save-stream s.wzs >unread & read -r -u 9
    kill -TERM $!; ends_with 143 $!; wzdec s.wzs -o out.yuv)sh");
}

TEST_F(Stopping, ALiveDecoderStopsOnAnIdleLinkAndTheEncoderNotices) {
  succeeds(kHelpers + R"sh(
    stall_after in.y4m
    wzenc stalled --preset discover --listen 0 2>enc.log & encoder=$!
    wzdec --connect $(port) -o - --save-stream s.wzs >out.y4m &
    wait_for 'test $(stat -c %s out.y4m) -gt $((9 * 4608))'
    kill -TERM $!; kill -TERM $! || :; ends_with 3 $!; ends_with 3 $encoder
    wzdec in.wzb -o whole.y4m; wzdec s.wzs -o - | cmp - whole.y4m)sh");
  EXPECT_THAT(contents("enc.log"), HasSubstr("lost the decoder after 9 frames"));
}

TEST_F(Stopping, AStalledDecoderHoldsUpNoStop) {
  succeeds(kHelpers + R"sh(
    encode_camera --listen 0 --timeout 1000 & encoder=$!
    wzdec --connect $(port) -o - >out.y4m & wait_for 'test -s out.y4m'
    kill -STOP $!; kill -INT $encoder; ends_with 3 $encoder)sh");
  EXPECT_THAT(contents("enc.log"), HasSubstr("it has stalled"));
}

TEST_F(Stopping, WzrdAndWzlabPassTheSignalOnCleanUpAndDieOfIt) {
  succeeds(R"sh(mkdir bin temporary; cp "$2"/wz{rd,lab,dec} bin
    printf '#!/bin/bash\ntrap "echo >told; exit 1" TERM; kill -TERM $PPID
            for _ in {1..600}; do sleep 0.1; done' >bin/wzenc; chmod +x bin/wzenc)sh");
  for (const std::string command : {"wzrd in.y4m -q 1 --anchors none --preset discover",
                                    "wzlab no-feedback --clips in.y4m --quick"}) {
    // Only death by the signal, and no exit code, makes xargs answer 125.
    fails("rm -f told; TMPDIR=temporary xargs bin/" + command +
              " --threads 1 --out results </dev/null",
          125, "signal 15");
    EXPECT_EQ(succeeds("ls told; ls -A temporary"), "told\n") << command;
  }
}

TEST_F(Stopping, WzlabKeepsWhatItHasTransmitted) {
  succeeds(kHelpers + R"sh(
    wzlab mrf-transmit scene: --size 16x16 --frames 100000000 --ebn0 3 -o - >out.y4m 2>log &
    wait_for 'test -s out.y4m'; kill -INT $!; ends_with 130 $!
    grep 'frames at Eb/N0' log; wzenc out.y4m --preset discover -o out.wzb)sh");
}

}  // namespace
}  // namespace wzvc
