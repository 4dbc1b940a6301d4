// wzrd compares like with like: one quality measure, the same frames and today's anchors.
#include "apps/common/program.h"
#include "support/files/output_file.h"
#include "tests/apps/shell.h"

namespace wzvc {
namespace {

using testing::AllOf;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

using FairComparison = ShellTest;

TEST_F(FairComparison, TakesAnyRisingMeasureThatBothFilesHaveAndNamesIt) {
  write_file(folder_ / "all.csv",
             "kbps,psnr,vmaf,ssim\n10,30,70,0.90\n20,33,80,0.92\n40,36,90,0.94\n80,39,100,0.96\n");
  write_file(folder_ / "vmaf.csv", "qp,kbps,VMAF score\n4,8,70\n3,16,80\n2,32,90\n1,64,100\n");
  write_file(folder_ / "two.csv",
             "kbps,vmaf,ssim\n5,60,0.90\n10,70,0.92\n20,80,0.94\n40,90,0.96\n");
  write_file(folder_ / "own.csv", "kbps,Recall\n5,0.1\n10,0.2\n20,0.3\n40,0.4\n");
  EXPECT_THAT(succeeds("wzrd --bd all.csv vmaf.csv"),
              AllOf(HasSubstr("BD-VMAF"), HasSubstr("-20.00"), Not(HasSubstr("PSNR"))));
  EXPECT_THAT(succeeds("wzrd --bd all.csv two.csv --bd-quality ssim"),
              AllOf(HasSubstr("BD-SSIM"), ContainsRegex("-50.00 +0.0200")));
  EXPECT_THAT(succeeds("wzrd --bd own.csv own.csv"), HasSubstr("BD-Recall"));
  fails("wzrd --bd two.csv two.csv", kExitFailure, "name one with --bd-quality");
  fails("wzrd --bd own.csv vmaf.csv", kExitFailure, "give both in one quality measure");
  fails("wzrd --bd all.csv vmaf.csv --bd-quality ssim", kExitFailure, "has no column 'ssim'");
  fails("wzrd scene: --frames 3 --overlay vmaf.csv --out rd", kExitFailure, "compared in PSNR");
  write_file(folder_ / "falls.csv", "kbps,lpips\n5,0.4\n10,0.3\n20,0.2\n40,0.1\n");
  fails("wzrd --bd falls.csv falls.csv", kExitFailure, "higher is better");
}

TEST_F(FairComparison, GivesNoFigureBetweenSweepsOfOtherFrames) {
  succeeds(
      "for n in 3 5; do wzrd scene: --size 32x32 --frames $n --preset discover -q 1,4,6,8 "
      "--anchors none --out $n; done");
  fails("wzrd --bd 3/rd.csv 5/rd.csv", kExitFailure, "measure both on the same frames");
}

TEST_F(FairComparison, NeverUsesStoredPointsOfTheZeroMotionAnchorWithoutIntra) {
  const std::string sweep =
      "wzrd scene: --size 16x16 --frames 3 --preset discover -q 1 --anchors zero-motion "
      "--anchor-qps 30 --out rd";
  succeeds(
      shell_line({"cp", "-r", WZVC_SOURCE_DIR "/tests/golden/v2-r2/stored-zero-motion", "rd"}));
  EXPECT_THAT(succeeds(sweep + " --merge"), HasSubstr("leaving out the stored points"));
  EXPECT_THAT(contents("rd/rd.csv"),
              AllOf(HasSubstr("wzvc discover"), Not(HasSubstr("zero-motion"))));
  EXPECT_THAT(succeeds(sweep), HasSubstr("0 done before"));
  EXPECT_THAT(contents("rd/rd.csv"), HasSubstr("zero-motion"));
}

}  // namespace
}  // namespace wzvc
