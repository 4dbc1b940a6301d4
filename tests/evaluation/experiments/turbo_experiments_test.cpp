#include <gmock/gmock.h>

#include "evaluation/experiments/experiment.h"
#include "support/error.h"
#include "support/names.h"
#include "tests/support/scratch_folder.h"

namespace wzvc {
namespace {

class SmallLab : public testing::Test {
 protected:
  SmallLab() {
    lab.out = folder.path();
    lab.quick = true;
    lab.frames = 3;
    lab.input_options.size = "64x48";
  }

  void run(const char* name) const { find_named(experiments(), name, "experiment").run(lab); }

  /// The numbers in one column of a table that the experiment wrote.
  std::vector<double> column(const std::string& file, int index) const {
    std::istringstream lines(contents_of(folder / file));
    std::vector<double> numbers;
    std::string line;
    std::getline(lines, line);
    while (std::getline(lines, line)) {
      std::istringstream cells(line);
      std::string cell;
      for (int k = 0; k <= index; ++k) std::getline(cells, cell, ',');
      numbers.push_back(std::stod(cell));
    }
    return numbers;
  }

  ScratchFolder folder;
  Lab lab;
};

TEST_F(SmallLab, TheHyperTrellisGainsInBothFigures) {
  run("hyper-trellis");
  for (const int conditions : {4, 5}) {
    const std::vector<double> figures = column("hyper-trellis.csv", conditions);
    ASSERT_THAT(figures, testing::SizeIs(10));
    for (const int largest_gain : {1, 2, 6, 7}) EXPECT_GT(figures[largest_gain], 0.5);
  }
  EXPECT_THAT(contents_of(folder / "hyper-trellis-scene-previous.svg"),
              testing::HasSubstr("Marginalised, M = 4"));
  lab.frames = 2;
  EXPECT_THROW(run("hyper-trellis"), Error);
}

TEST_F(SmallLab, TheMrfExperimentGainsAndRepeats) {
  run("mrf");
  const std::vector<double> gains = column("mrf.csv", 6);
  EXPECT_THAT(gains, testing::AllOf(testing::SizeIs(6), testing::Each(testing::Gt(3))));
  EXPECT_THAT(contents_of(folder / "mrf-exit-scene.svg"), testing::HasSubstr("trajectory"));
  lab.threads = 1;
  run("mrf");
  EXPECT_EQ(column("mrf.csv", 6), gains);
}

TEST_F(SmallLab, ACleanLinkDeliversEveryColourFrameInOrder) {
  lab.input = "scene:";
  lab.output = folder / "received.y4m";
  lab.ebn0 = 30;
  lab.input_options.size = "35x21";
  for (const int frames : {1, 4}) {
    lab.input_options.max_frames = lab.frames = frames;
    run("mrf-transmit");
    EXPECT_EQ(load_frames(open_clip(lab.output)),
              load_frames(open_clip(lab.input, lab.input_options)));
  }
}

}  // namespace
}  // namespace wzvc
