// A camera that dials a listening decoder, with and without a key.

#include "tests/apps/programs.h"

namespace wzvc {
namespace {

using testing::HasSubstr;

class Dialling : public ProgramTest {
 protected:
  /// Starts a listening decoder as $decoder, on $port.
  static std::string decoder(const std::string& options) {
    return kHelpers + "printf %040d 1 >right; printf %040d 2 >wrong; wzdec --listen 0 " + options +
           " 2>enc.log & decoder=$!; port=$(port)\n";
  }
};

TEST_F(Dialling, GivesTheSameStreamAsABuffer) {
  succeeds(decoder("--save-stream live.wzs") + R"sh(
    wzenc in.y4m --preset discover --connect $port; ends_with 0 $decoder
    wzdec in.wzb --save-stream stored.wzs; cmp live.wzs stored.wzs)sh");
  EXPECT_THAT(contents("enc.log"), HasSubstr("127.0.0.1"));
}

TEST_F(Dialling, OnlyTheCameraWithTheKeyIsHeard) {
  succeeds(decoder("--key right --save-stream live.wzs") + R"sh(
    exec 4<>/dev/tcp/127.0.0.1/$port
    wzenc scene: --connect $port --timeout 1 & ends_with 1 $!
    wzenc scene: --connect $port --timeout 1 --key wrong & ends_with 1 $!
    wzenc in.y4m --preset discover --connect $port --key right; ends_with 0 $decoder
    wzdec in.wzb --save-stream stored.wzs; cmp live.wzs stored.wzs)sh");
}

TEST_F(Dialling, TheBitRateIncludesWhatEncryptionAdds) {
  succeeds(decoder("--key right --round-trips 6 --effort fast --save-stream live.wzs") + R"sh(
    wzenc scene: --size 64x48 --frames 450 --preset live --set entropy_below=0 --bitrate 40 \
      --connect $port --key right 2>camera.log; ends_with 0 $decoder
    grep -oP '[0-9.]+(?= kbit/s)' camera.log >rate)sh");
  EXPECT_NEAR(std::stod(contents("rate")), 40, 5);
}

TEST_F(Dialling, AKeyNeverFallsBackToPlainText) {
  succeeds(decoder("-o out.y4m") + R"sh(
    wzenc in.y4m --connect $port --timeout 1 --key right & ends_with 1 $!
    test ! -e out.y4m)sh");
}

TEST_F(Dialling, AShortKeyIsRefusedWithAdvice) {
  fails("echo secret >key; wzenc in.y4m --listen 0 --key key", 2, "/dev/urandom");
  fails("wzdec --listen 0 -o out.y4m --key key", 2, "at least 32");
}

TEST_F(Dialling, ANewConnectionReplacesADeadOne) {
  succeeds(decoder("--key right --timeout 1000 --save-stream live.wzs -o out.yuv") + R"sh(
    wzenc - --size 64x48 --preset discover --connect $port --key right < <(camera) &
    under_way out.yuv; kill -STOP $!
    wzenc in.y4m --preset discover --connect $port --key right; ended $decoder || :
    wzdec in.wzb -o last.yuv; tail -c $(stat -c %s last.yuv) out.yuv | cmp - last.yuv
    wzdec live.wzs -o again.yuv; tail -c $(stat -c %s last.yuv) again.yuv | cmp - last.yuv)sh");
  EXPECT_GT(frames_in("out.yuv"), 9);
}

TEST_F(Dialling, ACameraOnAPipeDialsAgain) {
  succeeds(decoder("-o first.yuv") + R"sh(
    wzenc - --size 64x48 --preset discover --connect $port < <(camera) & encoder=$!
    under_way first.yuv; kill -KILL $decoder; wait $decoder || :
    wzdec --listen $port -o second.yuv & decoder=$!
    under_way second.yuv; kill -INT $encoder; ends_with 3 $encoder; ends_with 0 $decoder)sh");
}

}  // namespace
}  // namespace wzvc
