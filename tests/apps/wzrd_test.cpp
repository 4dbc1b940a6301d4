#include <fmt/format.h>
#include <unistd.h>

#include <nlohmann/json.hpp>
#include <set>

#include "apps/common/program.h"
#include "evaluation/rd/curve_file.h"
#include "support/files/output_file.h"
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
  const std::vector<Curve> curves = read_curves(folder_ / "rd/rd.csv").curves;
  ASSERT_EQ(curves.size(), 4);  // Our whole stream, key frames and WZ frames, and the anchor.
  EXPECT_NEAR(curves[0].points[1].rate, contents("a.wzs").size() * 8 * 15 / 3e3, 1e-4);
  EXPECT_NEAR(curves[0].points[1].rate, curves[1].points[1].rate + curves[2].points[1].rate, 1e-3);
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

TEST_F(Wzrd, GivesFiguresWithoutTheFilterAndTheFrontier) {
  const std::string sweep =
      "wzrd scene: --size 48x32 --frames 5 --preset live -q 1,4,6,8 --bd-quality yuv --anchors "
      "x264-ultrafast-zerolatency --anchor-crfs 40,33,26,19 ";
  succeeds(sweep + "--filter-anchors --out a; " + sweep + "--vary enhance=false --out b");
  const Json rows = json("a/rd.json")["bd"];
  // The second stream's header spends a few bytes on the setting.
  EXPECT_NEAR(rows[0]["unfiltered_bd_rate"], json("b/rd.json")["bd"][0]["bd_rate"], 0.5);
  EXPECT_LT(rows[0]["bd_rate"], rows[0]["unfiltered_bd_rate"]);
  EXPECT_EQ(rows[1]["against"], "x264 ultrafast zerolatency + filter");
  EXPECT_GT(rows[1]["bd_rate"], rows[0]["bd_rate"]);
  EXPECT_THAT(contents("a/frontier.csv"),
              HasSubstr(fmt::format("wzvc live,x264 ultrafast zerolatency,{:.2f}",
                                    rows[0]["bd_rate"].get<double>())));
  EXPECT_THAT(contents("a/frontier.svg"),
              AllOf(HasSubstr(">live (0)<"), HasSubstr(">ultrafast (0)<")));
  succeeds(sweep + "--vary enhance=false --label 'wzvc live enhance=false=Plain' --out b");
  EXPECT_THAT(contents("b/frontier.svg"), HasSubstr(">Plain (0)<"));
}

TEST_F(Wzrd, SensorAndLiveMeetX264sPresetsInColourButOlderPointsStillMerge) {
  make_clip("hall.y4m", "qcif");
  const std::string sweep =
      "wzrd hall.y4m -q 1 --anchor-crfs 30 --anchor-qps 30 --out rd --preset ";
  succeeds(sweep + "sensor --anchors intra,zero-motion,ip,ibi,ultrafast; " + sweep +
           "sensor --merge");
  EXPECT_THAT(contents("rd/rd.csv"), HasSubstr("x264 IBI"));
  succeeds(sweep + "sensor,live");
  EXPECT_THAT(contents("rd/report.html"),
              AllOf(HasSubstr("x264 veryfast, CRF 30"), HasSubstr("x264 medium zerolatency"),
                    HasSubstr("Hz, colour"), Not(HasSubstr("x264 IBI"))));
}

TEST_F(Wzrd, KnowsTheStandardClips) {
  make_clip("Hall_qcif.y4m", "qcif");
  const std::string command = "wzrd Hall_qcif.y4m --preset discover -q 1 --anchors none --out rd";
  EXPECT_THAT(succeeds(command),
              AllOf(HasSubstr("3 frames, luma only"), HasSubstr("no comparison")));
  EXPECT_THAT(contents("rd/report.html"), HasSubstr("--key-qp 37"));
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
  // An encoder that sends wzrd the signal during the second point, once.
  succeeds(R"(mkdir bin temporary; cp "$2"/wz{rd,dec} bin
    printf '#!/bin/sh\ncase "$*" in *"-q 2"*) mkdir once && kill -INT $PPID;; esac
            exec wzenc "$@"' >bin/wzenc
    chmod +x bin/wzenc)");
  const std::string command =
      "TMPDIR=temporary bin/wzrd " + kScene + "-q 1,2,3 --anchors none --threads 1 --out rd";
  fails(command, 130, "the same command resumes");
  EXPECT_EQ(succeeds("ls -A rd; ls -A temporary"), "points\n");
  EXPECT_THAT(succeeds(command), HasSubstr("2 points to measure, 1 done before"));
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
  fails("SLURM_ARRAY_TASK_ID=3 sh array.sh", kExitUsage, "which are 1 to 2");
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
  fails(sweep + "--overlay missing.csv", kExitFailure, "cannot read 'missing.csv'");
  fails("wzrd - --out rd", kExitUsage, "cannot be a pipe");
  EXPECT_EQ(succeeds("ls"), "");
}

TEST_F(Wzrd, EveryBadOptionExitsWith2) {
  write_file(folder_ / "bad.toml", "presets = 'a'");
  for (const auto& [options, words] : std::vector<std::pair<std::string, std::string>>{
           {"-q 9", "from 1 to 8, not '9'"},
           {"-q 1 --show 2", "not among"},
           {"--frames 3,5", "takes one number"},
           {"--anchors ibbi", "the nearest is 'ibi'"},
           {"--anchors none --anchor-qps 52", "from 1 to 51"},
           {"--preset zz", "unknown preset"},
           {"--gop x", "gop"},
           {"--vary sideinfo=block", "the nearest is 'side_info'"},
           {"--vary code=ldpca,ldpcb", "unknown code 'ldpcb'"},
           {"--vary code=ldpca --vary code=turbo", "names code twice"},
           {"--encoder-options \"'\"", "quote is left open"},
           {"--bd-method zz", "unknown BD method"},
           {"--size zz", "--size"},
           {"--fps zz", "--fps"},
           {"--pixel-format zz", "--pixel-format"},
           {"--luma-only --colour", "contradicts"},
           {"--job -1", "--job -1 is not"},
           {"--sweep bad.toml", "unknown key"}}) {
    fails("wzrd scene: --out rd " + options, kExitUsage, words);
  }
  fails("wzlab zz", kExitUsage, "unknown experiment");
  fails("wzlab codes --out rd --size zz", kExitUsage, "--size");
  fails("wzlab codes --out rd --fps zz", kExitUsage, "--fps");
  fails("wzlab mrf-transmit scene: -o a.y4m --ebn0 nan", kExitUsage, "nan");
  EXPECT_EQ(succeeds("ls"), "bad.toml\n");
  for (const char* mode : {"", " --job 1"})
    fails("wzrd " + kTwoPoints + "--out rd --encoder-options=--zz" + mode, kExitUsage, "--zz");
}

TEST_F(Wzrd, ReportsTheRestWhenAPointFails) {
  succeeds(R"(mkdir bin; cp "$2"/wz{rd,dec} bin
    printf '#!/bin/sh\ncase "$*" in *"-q 2"*) exit 1;; esac\nexec wzenc "$@"' >bin/wzenc
    chmod +x bin/wzenc)");
  fails("bin/wzrd " + kScene + "-q 1,2 --anchors none --out rd", kExitPartial, "Q2 failed");
  EXPECT_THAT(contents("rd/report.html"), HasSubstr("Q2 failed"));
  EXPECT_THAT(contents("rd/rd.csv"), HasSubstr(",Q1,"));
}

TEST_F(Wzrd, NeverWritesOverAnInput) {
  make_clip("a.y4m", "48x32");
  succeeds("mkdir rd; printf 'kbps,psnr\\n10,30\\n' >a.csv; echo '# empty' >a.toml");
  const std::string before = succeeds("cat a.*");
  const std::string sweep = "; wzrd a.y4m --preset discover -q 1 --anchors none --out rd ";
  for (const std::string& command :
       {"ln -s ../a.y4m rd/a-ssim.svg" + sweep, "ln a.y4m rd/report.html" + sweep + "--merge",
        "cp a.csv rd/rd.csv" + sweep + "--overlay rd/rd.csv",
        "cp a.csv rd/bd.tex" + sweep + "--overlay rd/bd.tex",
        "ln -s ../a.toml rd/rd.json" + sweep + "--sweep a.toml",
        "ln -s ../a.toml rd/bd.csv" + sweep + "--decoder-options '--config a.toml'"}) {
    fails("rm -f rd/*; " + command, kExitUsage, "input");
  }
  EXPECT_EQ(succeeds("cat a.*"), before);
}

TEST_F(Wzrd, TakesEveryVideoOfAFolderAndNamesTheRest) {
  if (!has("ffmpeg")) GTEST_SKIP() << "needs ffmpeg";
  make_clip("a.y4m", "48x32");
  succeeds(
      "mkdir -p clips/more; cp a.y4m clips; cp a.y4m clips/.hidden.y4m; touch clips/.DS_Store; "
      "seq 3000 >clips/notes.txt; cd clips; "
      "ffmpeg -nostdin -v error -i a.y4m -r 25 -c:v libx264 b.m2ts c.h264 d.mjpeg -r 25 e.mpg "
      "a.mkv");
  const std::string said =
      succeeds("wzrd clips --frames 3 --preset discover -q 1 --anchors none --quiet --out rd");
  const Json results = json("rd/rd.json");
  std::vector<std::string> names;
  for (const Json& clip : results["clips"]) names.push_back(clip["name"]);
  EXPECT_THAT(names, testing::ElementsAre("a", "2-a", "b", "c", "d", "e"));
  for (const std::string& text : {said, results["notes"].dump()}) {
    EXPECT_THAT(text, AllOf(HasSubstr(": '.hidden.y4m', 'more/', 'notes.txt';"),
                            HasSubstr("'clips/a.y4m' is called '2-a'")));
  }
}

TEST_F(Wzrd, ConvertsAnOverlayAndNamesTheCurvesThatItLeavesOut) {
  write_file(folder_ / "a.csv", "video,bpp,psnr\nscene,0.5,30\nscene,1,33\nother,1,30\n");
  EXPECT_THAT(succeeds("wzrd " + kTwoPoints + "--overlay a.csv --out rd"),
              AllOf(HasSubstr("converted to kbit/s"), HasSubstr("'a' of 'other'")));
  // 48 x 32 pixels, 15 times a second.
  EXPECT_THAT(contents("rd/scene-all.svg"), HasSubstr("a: 23.04, 33"));
}

TEST_F(Wzrd, GivesARowForEachVideoAndNamesTheUnpaired) {
  const auto rows = [](const char* video, int rate) {
    return fmt::format("{0},{1},30\n{0},{2},33\n{0},{3},36\n{0},{4},39\n", video, rate, 2 * rate,
                       4 * rate, 8 * rate);
  };
  write_file(folder_ / "a.csv",
             "video,kbps,psnr\n" + rows("one", 80) + rows("two", 80) + rows("x", 80));
  write_file(folder_ / "b.csv",
             "video,kB/s,psnr\n" + rows("one", 9) + rows("two", 5) + rows("y", 5));
  EXPECT_THAT(succeeds("wzrd --bd a.csv b.csv"),
              AllOf(testing::ContainsRegex("one +all +b +a +-10.00"),
                    testing::ContainsRegex("two +all +b +a +-50.00"), HasSubstr("'a' of 'x'"),
                    HasSubstr("'b' of 'y'")));
}

TEST_F(Wzrd, ASlurmArrayOf1000TasksSharesOutMoreJobs) {
  succeeds(R"(mkdir bin; cp "$2"/wzrd bin)");
  succeeds("bin/wzrd " + kScene +
           "--gop $(seq -s, 2 127) --anchors none --out rd --print-jobs slurm >array.sh");
  EXPECT_THAT(contents("array.sh"), HasSubstr("\n#SBATCH --array=1-1000\n"));
  // In place of wzrd, a script that prints its job's number, and fails on the first job.
  write_file(folder_ / "bin/wzrd", "#!/bin/sh\nfor job; do :; done; echo $job; [ $job != 1 ]\n");
  succeeds("chmod +x bin/wzrd");
  fails("SLURM_ARRAY_TASK_ID=1 sh array.sh", 1, "1\n1001\n");
  // There are 1008 jobs, so task 8 is the last one that has two.
  EXPECT_EQ(succeeds("for n in 2 8 9 1000; do SLURM_ARRAY_TASK_ID=$n sh array.sh; done"),
            "2\n1002\n8\n1008\n9\n1000\n");
}

TEST_F(Wzrd, MergesThePointsThatVersion1Stored) {
  const std::string stored = WZVC_SOURCE_DIR "/tests/golden/v1-r1/stored-sweep";
  succeeds(
      "wzrd scene: --size 16x16 --frames 3 --preset discover -q 1 --anchors intra --anchor-qps 30 "
      "--out rd --merge " +
      shell_line({stored}));
  // Later columns come after those of version 1.
  EXPECT_EQ(succeeds("cut -d, -f-19 rd/rd.csv"), contents_of(stored + "/expected.csv"));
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
            "<title>3 pictures, 15 plots, 0 cut labels, 0 foreign elements, fits, 3 clip names, "
            "2 curve names\n");
}

}  // namespace
}  // namespace wzvc
