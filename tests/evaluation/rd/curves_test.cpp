// BD figures, and the files that curves come from and go to.
#include <gmock/gmock.h>

#include <cmath>

#include "evaluation/output/escape.h"
#include "evaluation/output/plot.h"
#include "evaluation/rd/comparison.h"
#include "evaluation/rd/curve_file.h"
#include "support/error.h"

namespace wzvc {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

constexpr std::array<BdMethod, 2> kMethods = {BdMethod::kPiecewise, BdMethod::kCubic};

const Curve kAnchor = {"anchor", {{22.86, 28.35}, {62.45, 31.90}, {95.44, 34.16}, {214.32, 38.65}}};

Curve moved(Curve curve, double rate_factor, double decibels) {
  for (RdPoint& point : curve.points) point = {point.rate * rate_factor, point.psnr + decibels};
  return curve;
}

Curve sampled(const std::vector<double>& psnrs, double (*log_rate)(double)) {
  Curve curve;
  for (const double psnr : psnrs) curve.points.push_back({std::exp(log_rate(psnr - 30)), psnr});
  return curve;
}

std::string error_of(const std::function<void()>& step) {
  try {
    step();
  } catch (const Error& error) {
    return error.what();
  }
  return "no error";
}

TEST(Bd, AShiftedCurveGivesItsShift) {
  for (const BdMethod method : kMethods) {
    EXPECT_NEAR(bd_rate(kAnchor, moved(kAnchor, 0.8, 0), method).value, -20, 1e-6);
    EXPECT_NEAR(bd_rate(moved(kAnchor, 0.8, 0), kAnchor, method).value, 25, 1e-6);
    EXPECT_NEAR(bd_psnr(kAnchor, moved(kAnchor, 1, 0.7), method).value, 0.7, 1e-6);
  }
}

TEST(Bd, AveragesOverTheOverlapAlone) {
  // Both reach 32 to 40 dB, over which d = PSNR - 30 has the mean 6, and its cube the mean 312.
  const Curve line = sampled({30, 31, 37, 40}, [](double d) { return 3 + 0.2 * d; });
  const Curve steeper = sampled({45, 32, 36, 33, 39}, [](double d) { return 3 + 0.25 * d; });
  for (const BdMethod method : kMethods)
    EXPECT_NEAR(bd_rate(line, steeper, method).value, 100 * std::expm1(0.05 * 6), 1e-6);
  const Curve bent =
      sampled({32, 33, 36, 39, 45}, [](double d) { return 3 + 0.2 * d + 0.001 * d * d * d; });
  EXPECT_NEAR(bd_rate(line, bent, BdMethod::kCubic).value, 100 * std::expm1(0.312), 1e-6);
}

// The values are from SciPy 1.10's PchipInterpolator.integrate, and NumPy's polyfit and polyint.
TEST(Bd, AgreesWithScipy) {
  const Curve test = {"", {{15, 27.5}, {21, 29.9}, {44, 31.2}, {70, 34}, {120, 35.1}, {260, 40.3}}};
  EXPECT_NEAR(bd_rate(kAnchor, test, BdMethod::kPiecewise).value, -14.9343644, 1e-6);
  EXPECT_NEAR(bd_psnr(kAnchor, test, BdMethod::kPiecewise).value, 0.6698954, 1e-6);
  EXPECT_NEAR(bd_rate(kAnchor, test, BdMethod::kCubic).value, -14.9653183, 1e-6);
  EXPECT_NEAR(bd_psnr(kAnchor, test, BdMethod::kCubic).value, 0.8028805, 1e-6);
}

TEST(Bd, GivesAReasonInPlaceOfAWildNumber) {
  const auto problem = [](const std::vector<RdPoint>& points, BdMethod method = {}) {
    const BdFigure figure = bd_rate(kAnchor, {"mine", points}, method);
    EXPECT_TRUE(std::isnan(figure.value));
    return figure.problem;
  };
  EXPECT_THAT(problem({}), HasSubstr("'mine' has too few points: 0 of the 4"));
  EXPECT_THAT(problem({{20, 30}, {40, 33}, {40, 33}, {80, 36}}), HasSubstr("3 of the 4"));
  EXPECT_THAT(problem({{20, 30}, {40, 33}, {60, 32}, {80, 36}}),
              HasSubstr("does not rise from 40 to 60 kbit/s"));
  EXPECT_THAT(problem({{20, 30}, {40, 33}, {40, 34}, {80, 36}}), HasSubstr("does not rise"));
  for (const double psnr : {100.0, HUGE_VAL})
    EXPECT_THAT(problem({{20, 30}, {40, 33}, {60, 35}, {900, psnr}}), HasSubstr("lossless"));
  EXPECT_THAT(problem({{0, 30}, {40, 33}, {60, 35}, {80, 36}}), HasSubstr("positive rate"));
  for (const double decibels : {9.0, 20.0})
    EXPECT_THAT(problem(moved(kAnchor, 1, decibels).points), HasSubstr("too little in PSNR"));
  EXPECT_THAT(problem(moved(kAnchor, 1000, 0).points), HasSubstr("check the units"));
  EXPECT_THAT(problem({{20, 29}, {60, 29.1}, {70, 35}, {200, 38}}, BdMethod::kCubic),
              HasSubstr("use --bd-method piecewise"));
  EXPECT_THAT(bd_psnr(kAnchor, moved(kAnchor, 9, 0), {}).problem, HasSubstr("too little in rate"));
}

TEST(CurveFile, ReadsWhatSpreadsheetsAndPeopleWrite) {
  for (const char* text : {
           "kbps,psnr\n1200,30.5\n2500,33\n",
           "My results\n\nQP;Y-PSNR (dB);Bitrate [kbit/s];\n30;30,5;1200;\n;;;\n25;33;2500,0;",
           "\"Rate (Mbps)\" , \"PSNR_Y\"\n\"1.2\" , 30.5\n# a note, with a comma\n2.5 , +33\n",
           "bps\tpsnr\n1.2e6\t30.5\nbps\tpsnr\n2500000\t33\xc2\xa0\n",
           "# rate psnr\n  1200   30.5\n  2500   33\n",
           "```\n| kbps | psnr |\n|---:|:---|\n| 1200 | 30.5 |\n| 2500 | 33 |\n```\n",
       }) {
    const std::vector<Curve> curves = parse_curves(text, "folder/mine.csv").curves;
    ASSERT_EQ(curves.size(), 1) << text;
    EXPECT_EQ(curves[0].name, "mine");
    EXPECT_THAT(curves[0].points, ElementsAre(RdPoint{1200, 30.5}, RdPoint{2500, 33})) << text;
  }
}

TEST(CurveFile, KeepsTogetherTheRowsOfOneCurve) {
  EXPECT_EQ(
      parse_curves("clip,curve,kbps,psnr\nHall,a b,1,30\nhall,a\u00a0b,2,33", "").curves.size(), 1);
}

TEST(CurveFile, NamesTheLineAndTheCause) {
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
           {"10,30\n", "start it with: kbps,psnr"},
           {"kbps,psnr\n", "no points"},
           {"kbps,psnr\n\n10,\n", "line 3: 'psnr' is empty"},
           {"kbps,psnr\n10,30 dB\n", "line 2: '30 dB' is not a number"},
           {"kbps,psnr\n-10,30\n", "is negative"},
           {"kbps,psnr\n1,200,30.5\n", "past the last column"},
           {"kbps;psnr\n1.200;30,5\n", "'1.200' is ambiguous"},
           {"kbps;psnr\n1,200;30\n", "'1,200' is ambiguous"},
           {"kbps,rate,psnr\n1,1,30\n", "means the same as an earlier column"},
           {"kbps,psnr,frame_set\n1,30,b\n", "not all, key or wz"},
           {"kbps,psnr,curve\n1,30,caf\xe9\n", "not UTF-8"}}) {
    EXPECT_THAT(error_of([&text = text] { parse_curves(text, "a.csv"); }), HasSubstr(message));
  }
}

TEST(CurveFile, ReadsTheUnitOfTheRate) {
  struct Case {
    std::string heading;
    double rate;  // Of a cell that holds 1000.
    RateUnit unit = RateUnit::kKbps;
    bool warns = false;
  };
  const auto bytes = [](const char* heading, double rate) {
    return Case{heading, rate, RateUnit::kKbps, true};
  };
  for (const Case& one : std::vector<Case>{{"kbps", 1000},
                                           {"KBPS", 1000},
                                           {"Kb/s", 1000},
                                           {"kBit/s", 1000},
                                           {"kbits", 1000, RateUnit::kKbps, true},
                                           {"kbits/sec", 1000},
                                           {"bitrate_kbs", 1000},
                                           {"Bit rate in kilobits per second", 1000},
                                           {"Rate (bits)", 1, RateUnit::kKbps, true},
                                           {"bit/s", 1},
                                           {"bits/s", 1},
                                           {"Mb/s", 1e6},
                                           {"Gbps", 1e9},
                                           {"Kibit/s", 1024},
                                           bytes("Rate (kB/s)", 8000),
                                           bytes("KBps", 8000),
                                           bytes("kbyte/s", 8000),
                                           bytes("MB/s", 8e6),
                                           bytes("B/s", 8),
                                           bytes("bytes_per_second", 8),
                                           bytes("KiB/s", 8192),
                                           bytes("kibibytes/s", 8192),
                                           {"bitrate", 1000, RateUnit::kKbps, true},
                                           {"bpp", 1000, RateUnit::kBitsPerPixel},
                                           {"Rate [BPP]", 1000, RateUnit::kBitsPerPixel},
                                           {"bits per pixel", 1000, RateUnit::kBitsPerPixel},
                                           {"kbit/frame", 1e6, RateUnit::kBitsPerFrame},
                                           {"bytes", 8000, RateUnit::kBits},
                                           {"Size (kB)", 8e6, RateUnit::kBits}}) {
    SCOPED_TRACE(one.heading);
    const CurveFile file = parse_curves(one.heading + ",psnr\n1000,30\n", "a.csv");
    EXPECT_DOUBLE_EQ(file.curves.at(0).points.at(0).rate, one.rate);
    EXPECT_EQ(file.curves[0].unit, one.unit);
    EXPECT_EQ(file.warnings.size(), one.warns ? 1 : 0);
  }
  for (const char* heading : {"frame rate", "B", "MB", "BS", "size", "bit depth", "ideal_kbps"})
    EXPECT_FALSE(parse_rate_heading(heading)) << heading;
  EXPECT_THAT(error_of([] { parse_curves("baud,psnr\n1,30", ""); }),
              HasSubstr("no rate in a known unit"));
}

TEST(CurveFile, PrefersARateInTimeAndTakesUnitsFromTheirColumn) {
  EXPECT_THAT(parse_curves("bits,kbit,B/s,kbps,bpp,psnr\n8,1,7,5,2,30", "").curves.at(0).points,
              ElementsAre(RdPoint{5, 30}));
  EXPECT_THAT(parse_curves("rate,unit,psnr\n500,kbps,30\n2,Mbps,33", "").curves.at(0).points,
              ElementsAre(RdPoint{500, 30}, RdPoint{2000, 33}));
}

TEST(Bd, ComparesCurvesOfOneUnitOnly) {
  Curve anchor = moved(kAnchor, 0.001, 0);
  anchor.unit = RateUnit::kBitsPerPixel;
  EXPECT_NEAR(bd_rate(anchor, moved(anchor, 0.8, 0), {}).value, -20, 1e-6);
  EXPECT_THAT(bd_psnr(anchor, kAnchor, {}).problem,
              HasSubstr("in bits per pixel and 'anchor' in kbit/s"));
}

/// Eight points that rise as one curve would, with these cells in front of them.
std::string labelled_points(const std::string& heading, const std::array<std::string, 8>& labels) {
  std::string text = heading + ",kbps,psnr\n";
  for (size_t k = 0; k < labels.size(); ++k)
    text += fmt::format("{},{},{}\n", labels[k], 10 << k, 27 + 3 * k);
  return text;
}

TEST(CurveFile, NeverMergesClipsOrCurvesInSilence) {
  const auto read = [](const std::string& heading, const std::array<std::string, 8>& labels) {
    return parse_curves(labelled_points(heading, labels), "a.csv");
  };
  const std::array<std::string, 8> two = {"#1", "#1", "#1", "#1", "b", "b", "b", "b"};
  for (const char* heading : {"video", "Video name", "SEQ"})
    EXPECT_EQ(describe_curves(read(heading, two).curves), "'a' of '#1', 'a' of 'b'");
  EXPECT_EQ(describe_curves(read("method", two).curves), "'#1', 'b'");
  EXPECT_THAT(error_of([&] {
                read("content", {"a", "b", "a", "b", "a", "b", "a", "b"});
              }),
              HasSubstr("the column 'content' divides the points"));
  EXPECT_THAT(read("gop", {"2", "2", "2", "2", "4", "4", "4", "4"}).warnings,
              ElementsAre(HasSubstr("column 'gop'")));
  EXPECT_THAT(read("QP", {"4", "3", "2", "1", "4", "3", "2", "1"}).warnings,
              ElementsAre(HasSubstr("column 'QP'")));
  EXPECT_THAT(read("file", {"a", "", "", "", "b"}).warnings,
              ElementsAre(HasSubstr("column 'file'")));
  EXPECT_THAT(read("x", {"", "", "", "", "# the next clip\n"}).warnings,
              ElementsAre(HasSubstr("separate blocks")));
}

TEST(CurveFile, AColumnThatLabelsEachPointOrAllSplitsNothing) {
  for (const std::string& text :
       {labelled_points("video", {"a", "b", "c", "d", "e", "f", "g", "h"}),
        labelled_points("video", {}),
        labelled_points("preset", {"a", "a", "a", "a", "a", "a", "a", "a"})}) {
    const CurveFile file = parse_curves(text, "a.csv");
    EXPECT_EQ(file.curves.at(0).points.size(), 8) << text;
    EXPECT_THAT(file.warnings, testing::IsEmpty());
  }
}

TEST(CurveFile, PairsCurvesByClipFramesAndName) {
  const auto anchors = parse_curves(
      "clip,codec,frame_set,kbps,psnr\nHall,a,all,1,30\nHall,b,all,1,30\nHall,a,wz,1,30\n"
      "Soccer,a,all,1,30\n",
      "");
  const CurvePairs found =
      compare_curves(anchors.curves, {{"b", {}, "hall"}, {"c", {}, "hall"}, {"a", {}, "city"}}, {});
  std::vector<std::string> pairs;
  for (const BdRow& row : found.rows) pairs.push_back(row.curve + row.anchor);
  EXPECT_THAT(pairs, ElementsAre("bb", "ca", "cb"));
  EXPECT_EQ(describe_curves(found.unpaired_anchors), "'a' of 'Hall' (wz frames), 'a' of 'Soccer'");
  EXPECT_EQ(describe_curves(found.unpaired_tests), "'a' of 'city'");
}

TEST(SweepFile, GivesTheSameChoicesAsFlags) {
  const SweepChoices choices = parse_sweep_file(
      "clips = ['scene:', 'a.y4m', '/b.y4m']\nout = '~/rd'\ngop = [2, 'auto']\nfps = 12.5\n"
      "luma_only = true\ncolour = false\n[vary]\nstages = [[0, 1], [0]]\n",
      "plans/sweep.toml");
  EXPECT_THAT(sweep_arguments(choices),
              ElementsAre("scene:", "plans/a.y4m", "/b.y4m", "--out",
                          AllOf(testing::EndsWith("/rd"), Not(HasSubstr("~"))), "--gop", "2,auto",
                          "--vary", "stages=[0,1],[0]", "--fps", "12.5", "--luma-only"));
  EXPECT_THAT(split_list("[0, 1], [0]"), ElementsAre("[0, 1]", "[0]"));
}

TEST(SweepFile, NamesTheLineAndTheCause) {
  const auto error = [](const char* text) {
    return error_of([&] { parse_sweep_file(text, "a.toml"); });
  };
  EXPECT_THAT(error("\npresets = 'a'"),
              HasSubstr("line 2: unknown key 'presets'; the nearest is 'preset'"));
  EXPECT_THAT(error("preset = discover"), HasSubstr("line 1, is not TOML"));
  EXPECT_THAT(error("# caf\xe9\n"), HasSubstr("save the file as UTF-8"));
  EXPECT_THAT(error("gop = []"), HasSubstr("the list is empty"));
  EXPECT_THAT(error("out = ['a', 'b']"), HasSubstr("takes one value"));
  EXPECT_THAT(error("anchor_qps = 1\nanchor-qps = 2"), HasSubstr("given twice"));
  EXPECT_THAT(error("colour = 'yes'"), HasSubstr("true or false"));
}

TEST(Table, NamesSurviveCsv) {
  for (const std::string name : {"a,\"b\";c", "=1+1", "-x", "@y", "#1", "视频"}) {
    Table table({"curve", "kbps", "psnr"});
    table.add({name, 10, 30.0});
    EXPECT_EQ(parse_curves(table.csv(), "a.csv").curves.at(0).name, name);
  }
  EXPECT_EQ(escape_csv(" =SUM(A1)"), "' =SUM(A1)");
}

TEST(Table, CsvHasAByteOrderMarkOnlyWhereExcelNeedsOne) {
  Table table({"clip"});
  table.add({"cafe"});
  EXPECT_EQ(table.csv(), "clip\ncafe\n");
  table.add({"café"});
  EXPECT_EQ(table.csv(), "\uFEFFclip\ncafe\ncafé\n");
}

TEST(Table, LatexFormsNoLigatures) {
  EXPECT_EQ(escape_latex("a!`b?`"), R"(a!\textasciigrave{}b?\textasciigrave{})");
  EXPECT_EQ(escape_latex("'',,---\""),
            R"(\textquotesingle{}\textquotesingle{},{},-{}-{}-\texttt{\char34})");
}

TEST(Table, NamesStayTextInEachForm) {
  Table table({"name", "x"});
  table.add({"<b>&\\input{a_1}%\n\xff", -1.5});
  table.add({"[a--b", Estimate{2, 1, 3}});
  EXPECT_EQ(table.latex(),
            "\\begin{tabular}{lr}\n\\hline\nname & x \\\\\n\\hline\n"
            "\\textless{}b\\textgreater{}\\&\\textbackslash{}input\\{a\\_1\\}\\% \uFFFD & $-$1.50 "
            "\\\\\n{[}a-{}-b & 2.00 {[}1.00, 3.00] \\\\\n\\hline\n\\end{tabular}\n");
  EXPECT_THAT(table.html(), HasSubstr("<td>&lt;b&gt;&amp;\\input{a_1}% \uFFFD</td>"));
  EXPECT_EQ(table.csv(),
            "\uFEFFname,x,x low,x high\n<b>&\\input{a_1}% \uFFFD,-1.50,,\n[a--b,2.00,1.00,3.00\n");
  EXPECT_EQ(escape_file_name("../é b"), "___é_b");
}

TEST(Plot, ItsAxesFitTheValuesAndNotALongErrorBar) {
  Plot plot("", "", "");
  plot.series("a").add(1, Estimate{100, -1000, 1500});
  plot.series("a").add(2, 140);
  EXPECT_THAT(plot.svg(),
              AllOf(HasSubstr("\"end\">80<"), HasSubstr("\"end\">160<"),
                    HasSubstr("M66.0 295.0L586.0 125.0"), HasSubstr("M66.0 380.0V40.0\"")));
  Plot zeros("", "", "");
  zeros.series("").add(0, 0);
  EXPECT_THAT(zeros.svg(), Not(HasSubstr(">-")));
}

TEST(Plot, PutsPointsInProportionAndLeavesOutWhatItCannotShow) {
  Plot plot("<title>", {"x", Scale::kLog}, "y");
  for (const auto& [x, y] : {RdPoint{1, 0}, {10, 2}, {100, 8}, {0, 1}, {5, NAN}})
    plot.series("a&b").add(x, y);
  // The frame spans 66 to 586 across, and 380 to 40 upwards.
  EXPECT_THAT(plot.svg(), AllOf(HasSubstr("M66.0 380.0L326.0 295.0L586.0 40.0\""),
                                HasSubstr(">&lt;title&gt;<"), HasSubstr(">a&amp;b<")));
  Plot lone("", "", "");
  lone.series("").add(3, 3);
  EXPECT_THAT(lone.svg(), Not(HasSubstr("nan")));
}

}  // namespace
}  // namespace wzvc
