#include "evaluation/experiments/points.h"

#include <gmock/gmock.h>

#include <set>

#include "support/error.h"
#include "tests/support/scratch_folder.h"

namespace wzvc {
namespace {

using testing::ElementsAre;

class Points : public testing::Test {
 protected:
  Points() {
    lab.out = folder.path();
    lab.threads = 1;
  }

  /// Five points, of which the one numbered `stop_at` throws.
  std::vector<Samples> measure(const std::string& inputs = "", size_t stop_at = 5) {
    worked = 0;
    return measure_points(lab, "thirds", inputs, 5, [&](size_t k) {
      if (k == stop_at) fail("stopped");
      ++worked;
      return Samples{static_cast<double>(k) / 3, -1e-300};
    });
  }

  ScratchFolder folder;
  Lab lab;
  int worked = 0;
};

TEST_F(Points, ResumeAfterAStopWithExactlyTheSameNumbers) {
  EXPECT_THROW(measure("", 3), Error);
  const int before = worked;
  EXPECT_GT(before, 0);
  std::vector<size_t> shown;
  lab.progress = [&](size_t done, size_t /*all*/) { shown.push_back(done); };
  measure();
  EXPECT_EQ(worked, 5 - before);
  EXPECT_EQ(shown.size(), worked + 1U);
  const std::vector<Samples> stored = measure();
  EXPECT_EQ(worked, 0);
  EXPECT_THAT(column_of(stored, 0), ElementsAre(0, 1 / 3.0, 2 / 3.0, 1, 4 / 3.0));
  EXPECT_THAT(column_of(stored, 1), testing::Each(-1e-300));
}

TEST_F(Points, AreMeasuredAgainWhenAnythingChangesOrAFileIsCutShort) {
  measure();
  const auto file = std::filesystem::directory_iterator(folder / "points")->path();
  std::filesystem::resize_file(file, std::filesystem::file_size(file) - 2);
  measure();
  EXPECT_EQ(worked, 1);
  measure("another clip");
  EXPECT_EQ(worked, 5);
  lab.seed = 2;
  measure();
  EXPECT_EQ(worked, 5);
  lab.quick = true;
  measure();
  EXPECT_EQ(worked, 5);
}

TEST_F(Points, EveryTrialHasItsOwnNoiseOnAnyNumberOfThreads) {
  lab.out.clear();
  const auto draw = [&] {
    return repeat_trial(lab, "draws", 60, [](Random& own) { return Samples{own.uniform(), 7}; });
  };
  const std::vector<Samples> columns = draw();
  ASSERT_EQ(columns.size(), 2U);
  EXPECT_EQ(std::set(columns[0].begin(), columns[0].end()).size(), 60U);
  EXPECT_EQ(columns[1], Samples(60, 7));
  lab.threads = 3;
  EXPECT_EQ(draw(), columns);
}

}  // namespace
}  // namespace wzvc
