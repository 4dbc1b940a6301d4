// Decoding with another camera's pictures.

#include "tests/apps/programs.h"

namespace wzvc {
namespace {

class Views : public ProgramTest {
 protected:
  void encode(const std::string& options) const {
    succeeds("wzenc scene: --size 96x80 --frames 9 --luma-only -q 6 -o own.wzb " + options +
             "; wzenc scene:right --size 96x80 --frames 9 --gop 1 -q 8 -o - |"
             "wzdec - --set enhance=false -o right.y4m");
  }

  /// The size of the received stream, which must replay to the same pictures.
  double bytes(const std::string& views, const std::string& options = "") const {
    succeeds("wzdec own.wzb -o a.y4m --save-stream s.wzs " + views + " " + options +
             "; wzdec s.wzs -o b.y4m " + views + "; cmp a.y4m b.y4m");
    return static_cast<double>(contents("s.wzs").size());
  }
};

TEST_F(Views, EachPredictorOfTheLiteratureReplaysAndTheirFusionSavesBits) {
  encode("--preset discover --gop 8");
  const double alone = bytes("");
  for (const std::string name : {"homography", "disparity", "view-motion"})
    EXPECT_NE(bytes("--view right.y4m", "--side-info " + name), alone);
  EXPECT_LT(bytes("--view right.y4m"), 0.97 * alone);
}

TEST_F(Views, SaveBitsWithALearnedDecoder) {
  encode("--preset live");
  EXPECT_LT(bytes("--view right.y4m"), bytes(""));
}

TEST_F(Views, ThatAreUselessOrShortCostLittle) {
  encode("--preset discover --gop 4");
  succeeds(R"sh(
    noise() { head -c $((96 * 80 * 3 / 2 * $1)) <(seq 99999 | gzip -1n); }
    noise 9 | wzenc - --size 96x80 --preset discover --gop 1 -o - | wzdec - -o noise.y4m
    wzenc right.y4m --frames 2 --preset discover -o - | wzdec - -o short.y4m)sh");
  const double alone = bytes("");
  EXPECT_LT(bytes("--view noise.y4m"), 1.02 * alone);
  EXPECT_LT(bytes("--view short.y4m"), 1.02 * alone);
}

TEST_F(Views, MayComeFromAPipeAndAreNeededForAReplay) {
  encode("--preset discover");
  succeeds("cat right.y4m | wzdec own.wzb --view - --save-stream piped.wzs");
  bytes("--view right.y4m");
  EXPECT_TRUE(contents("piped.wzs") == contents("s.wzs"));
  fails("wzdec s.wzs -o c.y4m", 2, "view");
  fails("wzdec s.wzs -o c.y4m --view in.y4m", 2, "view");
  succeeds("test ! -e c.y4m");
}

}  // namespace
}  // namespace wzvc
