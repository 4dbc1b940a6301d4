#include "support/files/output_file.h"
#include "tests/apps/programs.h"

namespace wzvc {
namespace {

using testing::HasSubstr;

class Listening : public ProgramTest {
 protected:
  /// Runs `visitors` at a listening encoder, and then a decoder that must get the whole video.
  void expect_whole_video_after(const std::string& visitors) const {
    succeeds(kHelpers + R"sh(
      wzenc in.y4m --preset discover --listen 0 --timeout 1000 2>enc.log & encoder=$!
      port=$(port); )sh" +
             visitors + R"sh(
      wzdec --connect $port --save-stream live.wzs; ends_with 0 $encoder
      wzdec in.wzb --save-stream stored.wzs; cmp live.wzs stored.wzs)sh");
  }
};

TEST_F(Listening, OutlivesAProbeNonsenseAndSilence) {
  expect_whole_video_after(R"sh(
    : 3<>/dev/tcp/127.0.0.1/$port
    exec 4<>/dev/tcp/127.0.0.1/$port; printf 'GET / HTTP/1.0\r\n\r\n' >&4
    exec 5<>/dev/tcp/127.0.0.1/$port; printf WZ >&5
    for _ in {1..20}; do exec {silent}<>/dev/tcp/127.0.0.1/$port; done)sh");
}

TEST_F(Listening, ADecoderChecksNamesAndFoldersBeforeItConnects) {
  expect_whole_video_after(R"sh(
    for mistake in '--side-info blok' '--noise-model x' '--source-model x' '--revision 99' \
                   '--set enhanse=1' '-o out.mp4'; do
      wzdec --connect $port --stats s.json $mistake & ends_with 2 $!
    done
    wzdec --connect $port -o no/out.y4m & ends_with 1 $!
    wzdec --connect $port --save-stream no/s.wzs & ends_with 1 $!)sh");
  EXPECT_THAT(contents("enc.log"), testing::Not(HasSubstr("closed")));
}

TEST_F(Listening, OutlivesADecoderWhoseOptionDoesNotSuitTheVideo) {
  expect_whole_video_after("wzdec --connect $port -o x.y4m --turbo-trellis bit & ends_with 2 $!");
  EXPECT_THAT(contents("enc.log"),
              testing::AnyOf(HasSubstr("passing over"), HasSubstr("waiting for another")));
}

TEST_F(Listening, AShortReferenceLosesNoLiveVideo) {
  EXPECT_THAT(succeeds(kHelpers + R"sh(
    wzenc in.y4m --preset discover --frames 2 -o - | wzdec - -o short.y4m
    wzenc in.y4m --preset discover --listen 0 2>enc.log & encoder=$!
    wzdec --connect $(port) --reference short.y4m --stats s.json --save-stream live.wzs &
    ends_with 3 $!; ends_with 0 $encoder
    wzdec in.wzb --save-stream stored.wzs; cmp live.wzs stored.wzs)sh"),
              HasSubstr("ends before the video does"));
}

TEST_F(Listening, StartsAgainInAnotherFormatWhileTheCameraIsStalled) {
  succeeds(kHelpers + R"sh(
    stall_after in.y4m
    wzenc stalled --preset discover --listen 0 2>enc.log 8>&- & encoder=$!
    # A decoder of protocol 1, which leaves when mini-GOPs have begun to arrive.
    exec 3<>/dev/tcp/127.0.0.1/$(port); printf 'WZL\x01\xb0\xea\x01' >&3
    head -c 300 <&3 >/dev/null; exec 3>&-
    wzdec --connect $(port) -o - --save-stream live.wzs >out.y4m 8>&- &
    wait_for 'test -s out.y4m'; exec 8>&-; ends_with 0 $!; ends_with 0 $encoder
    wzdec in.wzb -o - | cmp - out.y4m; wzdec live.wzs -o - | cmp - out.y4m)sh");
  EXPECT_THAT(contents("enc.log"), HasSubstr("goes in format 1"));
}

TEST_F(Listening, ALiveCameraOutlivesItsDecoderAndCountsTheFramesLost) {
  succeeds(kHelpers + R"sh(
    wzenc - --size 64x48 --preset live --listen 0 --stats sent.json < <(camera) 2>enc.log &
    encoder=$!
    wzdec --connect $(port) --effort fast -o - >first.y4m & wait_for 'test -s first.y4m'
    kill -KILL $!; wait_for 'grep -q "waiting for another" enc.log'
    wzdec --connect $(port) --effort fast --stats got.json -o - >second.y4m & decoder=$!
    wait_for 'test -s second.y4m'
    kill -INT $encoder; ends_with 3 $encoder; ends_with 0 $decoder)sh");
  EXPECT_THAT(contents("enc.log"), testing::ContainsRegex("[1-9][0-9]* frames were lost"));
  EXPECT_THAT(contents("got.json"), HasSubstr("\"key\""));
  for (const char* stats : {"sent.json", "got.json"})
    EXPECT_THAT(contents(stats), HasSubstr("delay"));
}

TEST_F(Listening, ASecondDecoderIsToldThatTheEncoderMayBeBusy) {
  fails(kHelpers + R"sh(
    encode_camera --listen 0 &
    wzdec --connect $(port) -o - >out.y4m & wait_for 'test -s out.y4m'
    wzdec --connect $(port) --timeout 0.3 -o second.y4m)sh",
        1, "may be busy");
}

TEST_F(Listening, EveryAddressOfANameIsBoundAndANameIsLookedUpAgain) {
  // With a list of hosts of its own, and no name server.
  write_file(folder_ / "inside", "set -e; " + kHelpers + R"sh(
    mount --bind hosts /etc/hosts; mount --bind lookup /etc/nsswitch.conf
    export RESOLV_MULTI=on
    test "$1" = try && exit
    wzenc in.y4m --preset discover --listen camera:0 2>enc.log & encoder=$!
    wzdec --connect late:$(port) -o out.yuv & sleep 0.5
    echo '127.0.0.3 late' >>hosts; ends_with 0 $!; ends_with 0 $encoder)sh");
  write_file(folder_ / "hosts", "127.0.0.2 camera\n127.0.0.3 camera\n");
  write_file(folder_ / "lookup", "hosts: files\n");
  if (!can_unshare("-Urm bash inside try")) GTEST_SKIP() << "may not make a mount namespace";
  succeeds("unshare -Urm bash inside");
  EXPECT_THAT(contents("enc.log"),
              testing::AllOf(HasSubstr("127.0.0.2:"), HasSubstr("127.0.0.3:")));
  EXPECT_EQ(frames_in("out.yuv"), 9);
}

}  // namespace
}  // namespace wzvc
