#include <fmt/format.h>
#include <unistd.h>

#include <nlohmann/json.hpp>
#include <set>

#include "apps/common/program.h"
#include "evaluation/rd/curve_file.h"
#include "support/output_file.h"
#include "tests/apps/shell.h"

namespace wzvc {
namespace {

using Json = nlohmann::json;
using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

const std::string kScene = "scene: --size 48x32 --frames 3 --preset discover ";
const std::string kTwoPoints = kScene + "-q 1 --anchors intra --anchor-qps 30 ";
const std::string kFourPoints = "-q 1,4,6,8 --anchors intra ";
/// Prints an rd.csv without its times.
const std::string kFigures = "cut -d, -f1-17 ";

class Wzrd : public ShellTest {
 protected:
  bool has(const std::string& program) const { return run("command -v " + program).exit_code == 0; }
  Json json(const std::string& name) const { return Json::parse(contents(name)); }

  void make_clip(const std::string& name, const std::string& size) const {
    save_clip(open_clip("scene:", {size, "", "", 4, false, {}}), folder_ / name);
  }
};

TEST_F(Wzrd, ReportsTheSizeOfTheReceivedStream) {
  const std::string printed = succeeds("wzrd " + kScene + kFourPoints + "--out rd");
  make_clip("a.y4m", "48x32");
  succeeds(
      "wzenc a.y4m --frames 3 --preset discover -q 4 -o a.wzb; "
      "wzdec a.wzb --save-stream a.wzs --stats a.json --reference a.y4m");
  const std::vector<Curve> curves = read_curves(folder_ / "rd/rd.csv");
  ASSERT_EQ(curves.size(), 4);  // Our whole stream, key frames and WZ frames, and the anchor.
  EXPECT_NEAR(curves[0].points[1].kbps, contents("a.wzs").size() * 8 * 15 / 3e3, 1e-4);
  EXPECT_NEAR(curves[0].points[1].kbps, curves[1].points[1].kbps + curves[2].points[1].kbps, 1e-3);
  EXPECT_NEAR(curves[2].points[1].psnr, json("a.json")["frames"][1]["psnr"][0], 1e-4);

  const double expected = bd_rate(curves[3], curves[0], BdMethod::kPiecewise).value;
  const double reported = json("rd/rd.json")["bd"][0]["bd_rate"];
  EXPECT_NEAR(reported, expected, 0.01);
  for (const std::string& text :
       {printed, contents("rd/bd.csv"), contents("rd/bd.tex"), contents("rd/report.html")}) {
    EXPECT_THAT(text, HasSubstr(fmt::format("{:.2f}", std::abs(reported))));
  }
}

TEST_F(Wzrd, AFileAndFlagsSweepTheSameCurves) {
  write_file(folder_ / "sweep.toml",
             "clips = 'scene:'\nsize = '48x32'\nframes = 9\npreset = 'discover'\ngop = [2, 4]\n"
             "quality = 1\nanchors = 'ibi'\nanchor_qps = 30\nout = 'rd'\n"
             "encoder_options = '--key-qp 30'\nvary.side_info = ['average', 'previous']\n");
  succeeds("wzrd --sweep sweep.toml --frames 5");
  const Json results = json("rd/rd.json");
  std::vector<std::string> names;
  std::set<int> sizes;
  for (const Json& curve : results["clips"][0]["curves"]) {
    names.push_back(curve["name"]);
    sizes.insert(curve["points"][0]["stream_bytes"].get<int>());
    EXPECT_EQ(curve["points"][0]["frames"].size(), 5);
  }
  EXPECT_THAT(names, testing::IsSupersetOf({"wzvc discover GOP 4 side_info=previous",
                                            "x264 IBI GOP 2", "x264 IBI GOP 4"}));
  EXPECT_EQ(sizes.size(), 6);
  EXPECT_THAT(succeeds(results["command"]), HasSubstr("0 points to measure, 6 done before"));
}

TEST_F(Wzrd, KnowsTheStandardClips) {
  make_clip("Hall_qcif.y4m", "qcif");
  const std::string command = "wzrd Hall_qcif.y4m --preset discover -q 1 --anchors none --out rd";
  EXPECT_THAT(succeeds(command), AllOf(HasSubstr("3 frames, luma only"), HasSubstr("approximate")));
  EXPECT_THAT(contents("rd/report.html"), HasSubstr("--key-qp 37"));
  EXPECT_THAT(contents("rd/Hall_qcif-wz.svg"), HasSubstr("DISCOVER (published): 10.45, 31.53"));
  succeeds(command + " --no-test-conditions");
  EXPECT_THAT(contents("rd/report.html"),
              AllOf(HasSubstr("4 frames at 15 Hz, colour"), Not(HasSubstr("published"))));
}

TEST_F(Wzrd, MeasuresAgainOnlyWhatIsMissingDamagedOrChanged) {
  succeeds("touch a.toml");
  const std::string command = "wzrd " + kTwoPoints + "--out rd --encoder-options '--config a.toml'";
  EXPECT_THAT(succeeds(command), HasSubstr("2 points to measure"));
  EXPECT_THAT(succeeds("truncate -s 99 $(ls rd/points/* | head -1); " + command),
              HasSubstr("1 points to measure, 1 done"));
  EXPECT_THAT(succeeds(command + " -q 2"), HasSubstr("1 points to measure, 2 done"));
  EXPECT_THAT(succeeds("echo encoder.key_qp=20 >a.toml; " + command),
              HasSubstr("1 points to measure, 1 done"));
  EXPECT_THAT(succeeds(command + " --luma-only"), HasSubstr("2 points to measure"));
}

TEST_F(Wzrd, ResumesAfterAnInterrupt) {
  // An encoder that sends wzrd the signal during the second point, and then works as usual.
  succeeds(R"(mkdir bin temporary; cp "$2"/wz{rd,dec} bin
    printf '#!/bin/sh\ncase "$*" in *"-q 2"*) kill -INT $PPID;; esac\nexec wzenc "$@"' >bin/wzenc
    chmod +x bin/wzenc)");
  const std::string command =
      "TMPDIR=temporary bin/wzrd " + kScene + "-q 1,2,3 --anchors none --threads 1 --out rd";
  fails(command, 130, "the same command resumes");
  EXPECT_EQ(succeeds("ls -A rd; ls -A temporary"), "points\n");
  EXPECT_THAT(succeeds(command), HasSubstr("1 points to measure, 2 done before"));
}

TEST_F(Wzrd, JobsUnderGnuParallelMergeToTheSameFigures) {
  if (!has("parallel")) GTEST_SKIP() << "needs GNU parallel";
  const std::string name = "it's {} $a; 视频.y4m";
  make_clip(name, "48x32");
  const std::string sweep =
      "wzrd " + shell_line({name}) + " --preset discover -q 1,2 --anchors ip --anchor-qps 30 ";
  succeeds(sweep + "--out 'far away' --print-jobs parallel >jobs; " + sweep + "--out here");
  const std::string parallel = " jobs | HOME=$PWD parallel --will-cite --workdir /";
  succeeds("head -2" + parallel);
  fails(sweep + "--out 'far away' --merge", kExitFailure, "1 of 3 jobs have no result");
  succeeds("mv 'far away' first; tail -1" + parallel);
  succeeds(sweep + "--out merged --merge first 'far away'");
  EXPECT_EQ(succeeds(kFigures + "merged/rd.csv"), succeeds(kFigures + "here/rd.csv"));
}

TEST_F(Wzrd, TheSlurmScriptRunsOneJobForEachTask) {
  succeeds("wzrd " + kTwoPoints + "--out rd --print-jobs slurm >array.sh");
  EXPECT_THAT(contents("array.sh"), HasSubstr("\n#SBATCH --array=1-2\n"));
  succeeds("for n in 1 2; do SLURM_ARRAY_TASK_ID=$n sh array.sh; done");
  succeeds("wzrd " + kTwoPoints + "--out rd --merge");
  fails("SLURM_ARRAY_TASK_ID=3 sh array.sh", kExitFailure, "which are 1 to 2");
}

TEST_F(Wzrd, ComparesTwoFiles) {
  write_file(folder_ / "a.csv", "kbps,psnr\n10,30\n20,33\n40,36\n80,39\n");
  write_file(folder_ / "b.csv", "\xef\xbb\xbfPSNR;Rate\r\n30;5\r\n33;10\r\n36;20\r\n39;40\r\n");
  write_file(folder_ / "few.csv", "kbps,psnr\n10,30\n");
  EXPECT_THAT(succeeds("wzrd --bd a.csv b.csv --bd-method cubic"),
              testing::ContainsRegex("b +a +-50.00 +3.00"));
  fails("wzrd --bd a.csv few.csv", kExitFailure, "'few' has too few points");
}

TEST_F(Wzrd, NamesWhatIsWrong) {
  const std::string sweep = "wzrd " + kTwoPoints + "--out rd ";
  fails("wzrd scene:", kExitUsage, "--out results");
  fails(sweep + "-q 9", kExitFailure, "from 1 to 8, not '9'");
  fails(sweep + "--anchors ibbi", kExitFailure, "the nearest is 'ibi'");
  fails(sweep + "--vary sideinfo=block", kExitFailure, "the nearest is 'side_info'");
  fails(sweep + "--overlay missing.csv", kExitFailure, "cannot read 'missing.csv'");
  fails("wzrd - --out rd", kExitFailure, "cannot be a pipe");
  EXPECT_EQ(succeeds("ls"), "");
  fails(sweep + "--vary code=ldpca,ldpcb", kExitPartial, "unknown code 'ldpcb'");
  EXPECT_THAT(contents("rd/report.html"), HasSubstr("code=ldpcb, Q1 failed"));
  fails(sweep + "--overlay rd/rd.csv", kExitFailure, "both input and output");
}

// Runs in the browser, after the report itself, and leaves what it saw in the title.
constexpr std::string_view kObserver = R"(<script id="observer">onload = () => {
  const all = selector => [...document.querySelectorAll(selector)];
  const box = element => element.getBoundingClientRect();
  const sticksOut = text => box(text).right > box(text.ownerSVGElement).right + 1;
  document.title = [
    all('img').filter(image => image.naturalWidth == 48).length + ' pictures',
    all('svg').filter(plot => box(plot).width > 300 && plot.querySelector('.series')).length + ' plots',
    all('svg text').filter(sticksOut).length + ' cut labels',
    all('i, b, [src]:not([src^="data:"]), [href]:not([href^="#"])').length + ' foreign elements',
    document.documentElement.scrollWidth > innerWidth ? 'too wide' : 'fits',
    all('h2, td, text').filter(e => e.textContent == '<i>a&amp;"').length + ' clip names',
    all('td, text').filter(e => e.textContent == '</svg><b>$x_1$').length + ' curve names',
  ].join(', ');
}</script>)";

TEST_F(Wzrd, TheReportShowsInChromiumWithNamesAsText) {
  if (!has("chromium")) GTEST_SKIP() << "needs chromium on PATH";
  const std::string clip = "<i>a&amp;\".y4m";
  make_clip(clip, "48x32");
  write_file(folder_ / "mine.csv", "curve,kbps,psnr\n</svg><b>$x_1$,10,30\n");
  succeeds("wzrd " + shell_line({clip}) + " --preset discover --overlay mine.csv --out rd " +
           kFourPoints);
  EXPECT_EQ(json("rd/rd.json")["clips"][0]["name"], "<i>a&amp;\"");
  EXPECT_THAT(contents("rd/bd.tex"), HasSubstr("\\textgreater{}\\$x\\_1\\$"));
  // Away from the files that were written beside it.
  write_file(folder_ / "alone.html", contents("rd/report.html").append(kObserver));
  succeeds(
      std::string("HOME=$PWD timeout 120 chromium --headless --disable-gpu --disable-quic "
                  "--no-first-run --disable-background-networking --disable-component-update "
                  "--disable-sync --host-resolver-rules='MAP * ~NOTFOUND' --user-data-dir=profile "
                  "--window-size=900,700 --dump-dom \"file://$PWD/alone.html\" >seen.html") +
      (geteuid() == 0 ? " --no-sandbox" : ""));
  EXPECT_EQ(succeeds("grep -m1 -o '<title>[^<]*' seen.html"),
            "<title>3 pictures, 9 plots, 0 cut labels, 0 foreign elements, fits, 3 clip names, "
            "2 curve names\n");
}

}  // namespace
}  // namespace wzvc
