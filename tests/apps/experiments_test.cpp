// Runs the experiments of wzlab to their end, at their smallest size. Those of the hyper-trellis
// and of the noisy link are in tests/evaluation.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "evaluation/rd/csv_rows.h"
#include "tests/apps/shell.h"

namespace wzvc {
namespace {

using testing::AllOf;
using testing::ContainsRegex;
using testing::Each;
using testing::Gt;
using testing::HasSubstr;
using testing::Not;
using testing::SizeIs;

class Experiments : public ShellTest {
 protected:
  std::string run_quickly(const std::string& name, const std::string& more = "--out out") const {
    return succeeds(fmt::format("wzlab {} --quick --frames 3 --size 48x32 --quiet {}", name, more));
  }

  std::vector<std::string> cells(const std::string& table, const std::string& heading) const {
    const std::vector<CsvRow> rows = split_rows(contents("out/" + table + ".csv"), ',', 1000);
    const std::vector<std::string>& header = rows.at(0).cells;
    const size_t column = std::ranges::find(header, heading) - header.begin();
    EXPECT_LT(column, header.size()) << heading;
    std::vector<std::string> found;
    for (size_t k = 1; k < rows.size(); ++k) found.push_back(rows[k].at(column));
    EXPECT_FALSE(found.empty()) << table;
    return found;
  }

  std::vector<double> numbers(const std::string& table, const std::string& heading) const {
    std::vector<double> found;
    for (const std::string& cell : cells(table, heading))
      found.push_back(cell.empty() ? NAN : std::stod(cell));
    return found;
  }

  /// For experiments whose quantities cannot be negative.
  void expect_nothing_negative(const std::string& printed) const {
    EXPECT_THAT(printed, Not(HasSubstr("[-")));
    EXPECT_THAT(succeeds("cat out/*.svg"), Not(ContainsRegex(">-[0-9.]+</text>")));
  }
};

TEST_F(Experiments, CodesNeedMoreThanTheEntropyAndTwoCodeBlocksGiveNoInterval) {
  const std::string printed = run_quickly("codes");
  EXPECT_THAT(printed, Not(HasSubstr("[")));
  expect_nothing_negative(printed);
  EXPECT_THAT(cells("codes", "wrong words"), Each("0"));
  const std::vector<double> rates = numbers("codes", "rate");
  const std::vector<double> entropies = numbers("codes", "entropy");
  double excess = 0;
  for (size_t k = 0; k < rates.size(); ++k) excess += (rates[k] - entropies.at(k)) / rates.size();
  EXPECT_THAT(excess, AllOf(Gt(0), testing::Lt(0.2)));
}

TEST_F(Experiments, NodeMergingGivesTheSamePicturesWithEveryCode) {
  run_quickly("node-merging");
  EXPECT_THAT(cells("node-merging-rates", "same pictures"), AllOf(SizeIs(2), Each("yes")));
  const std::vector<double> rates = numbers("node-merging-rates", "ldpc-merge");
  EXPECT_LT(rates.at(0), rates.at(1));
}

TEST_F(Experiments, NodeMergingLeavesOutThePapersPointsForAnExcerpt) {
  succeeds("ffmpeg -v error -f lavfi -i color=s=qcif:r=15 -frames:v 3 -pix_fmt gray hall.y4m");
  EXPECT_THAT(succeeds("wzlab node-merging --quick --clips hall.y4m --out out"),
              HasSubstr("leaving out the paper's figures"));
  EXPECT_THAT(cells("node-merging-rates", "paper, merging"), Each(""));
  EXPECT_THAT(contents("out/node-merging-hall.svg"),
              AllOf(HasSubstr("turbo"), Not(HasSubstr("paper"))));
}

TEST_F(Experiments, TheGilbertElliottDecoderCorrectsWhatTheStandardOneCannot) {
  expect_nothing_negative(run_quickly("gilbert-elliott"));
  const size_t half = 3;  // The row of H(p) = 0.5.
  EXPECT_GT(numbers("gilbert-elliott-decoding", "BER, standard").at(half), 0.05);
  EXPECT_LT(numbers("gilbert-elliott-decoding", "its conditions").at(half), 0.005);
  EXPECT_THAT(cells("gilbert-elliott", "same PSNR"), AllOf(SizeIs(2), Each("yes")));
}

TEST_F(Experiments, UncertainCorrelationFindsThePapersThresholds) {
  expect_nothing_negative(run_quickly("uncertain-correlation"));
  const std::vector<double> thresholds = numbers("uncertain-thresholds", "threshold");
  EXPECT_NEAR(thresholds.at(0), 0.82, 0.02);
  EXPECT_NEAR(thresholds.at(4), 0.70, 0.02);
  const std::vector<double> rates = numbers("uncertain-feedback", "rate");
  EXPECT_LT(rates.at(0), rates.at(7));
}

TEST_F(Experiments, TheMrfPriorChangesTheRateAndNotThePictures) {
  run_quickly("mrf-prior");
  EXPECT_THAT(cells("mrf-prior", "same PSNR"), AllOf(SizeIs(2), Each("yes")));
  EXPECT_NE(cells("mrf-prior", "WZ kbit/s"), cells("mrf-prior", "with the prior"));
}

TEST_F(Experiments, DiscoverNeedsMoreBitsWithoutFeedback) {
  run_quickly("no-feedback");
  EXPECT_GT(numbers("no-feedback", "BD-rate % against feedback").at(0), 5);
  EXPECT_THAT(numbers("no-feedback-points", "least gain (dB)"), AllOf(SizeIs(8), Each(Gt(0))));
}

class Fits : public Experiments, public testing::WithParamInterface<const char*> {};

TEST_P(Fits, WriteWeightsThatCanBeEmbeddedAndDependOnTheSeedAndNotOnTheThreads) {
  const char* has_torch = R"(${PYTHON:-/usr/bin/python3} -c 'import torch' 2>&1 || echo missing)";
  if (succeeds(has_torch).ends_with("missing\n")) GTEST_SKIP() << "needs python3-torch";
  const auto weights = [&](const std::string& options) {
    run_quickly(GetParam(), options + " --out out");
    // Each file has the name and the size of the one that it would replace.
    succeeds("cd out; for f in *.weights; do test $(wc -c <$f) = $(stat -c %s '" WZVC_SOURCE_DIR
             "'/learning/weights/*/$f | tail -n 1) || exit 1; done");
    return succeeds("cksum out/*.weights; rm -r out");
  };
  const std::string first = weights("--threads 1");
  EXPECT_EQ(weights("--threads 3"), first);
  EXPECT_NE(weights("--seed 2"), first);
}

INSTANTIATE_TEST_SUITE_P(Wzlab, Fits, testing::Values("fit-needs", "fit-indices", "fit-rates"));

}  // namespace
}  // namespace wzvc
