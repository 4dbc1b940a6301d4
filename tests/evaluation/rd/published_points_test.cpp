// Which clips are compared with DISCOVER's published points, and with which caveat.
#include <gmock/gmock.h>

#include <cmath>

#include "evaluation/experiments/experiment.h"
#include "evaluation/rd/report.h"
#include "evaluation/runs/standard_clip.h"
#include "tests/support/scratch_folder.h"

namespace wzvc {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::HasSubstr;
using testing::Not;

class PublishedPoints : public testing::Test {
 protected:
  /// Each frame is flat, and its value is its number.
  std::string make_clip(const std::string& name, int frames, Ratio rate = {15, 1},
                        int width = 176) const {
    const auto writer = create_video(folder_ / name, {width, 144, true, rate});
    Frame frame(width, 144, true);
    for (int index = 0; index < frames; ++index) {
      std::ranges::fill(frame.planes[0].values, index % 256);
      writer->write(frame);
    }
    writer->commit();
    return folder_ / name;
  }

  /// Plans a sweep and reports made-up measurements at GOP 2. Returns all that was written.
  std::string report(const std::string& clip, SweepChoices choices = {}) {
    choices.insert({{"clips", {clip}},
                    {"out", {folder_.path()}},
                    {"anchors", {"none"}},
                    {"quality", {"1,4,6,8"}}});
    sweep_ = plan_sweep(choices, [](const std::string&) {});
    Measurements measurements;
    for (size_t k = 0; k < sweep_.jobs.size(); ++k) {
      PointResult result = {30000 << k, 15, {}, {}, kNoValue, {}};
      for (int index = 0; index < sweep_.clips[0].frames; ++index)
        result.frames.push_back({.key = index % 2 == 0, .mse = {90 / std::exp2(k), 1, 1}});
      measurements.emplace_back(Measurement{result, "", ""});
    }
    const Comparison comparison = compare(sweep_, measurements);
    write_results(sweep_, comparison);
    rows_ = comparison.bd;
    std::string all;
    for (const auto& file : result_files(sweep_)) all += contents_of(file);
    return all;
  }

  void expect_no_comparison(const std::string& clip, const SweepChoices& choices,
                            const std::string& reason) {
    EXPECT_THAT(report(clip, choices), AllOf(HasSubstr(reason), Not(HasSubstr("(published)"))))
        << clip;
    EXPECT_TRUE(rows_.empty()) << clip;
  }

  static std::vector<int> frame_numbers(const Clip& clip) {
    std::vector<int> numbers;
    for (const Frame& frame : load_frames(clip)) numbers.push_back(frame.luma().at(0, 0));
    return numbers;
  }

  ScratchFolder folder_;
  Sweep sweep_;
  std::vector<BdRow> rows_;
};

TEST_F(PublishedPoints, TheWholeClipIsComparedWithACaveatInEveryTable) {
  const std::string clip = make_clip("hall.y4m", 150);
  report(clip);
  ASSERT_EQ(rows_.size(), 1);
  EXPECT_TRUE(std::isfinite(rows_[0].rate.value));
  EXPECT_THAT(bd_table(rows_, any_note(rows_)).text(), HasSubstr("approximate"));
  for (const char* file : {"bd.csv", "bd.tex", "rd.json", "report.html"})
    EXPECT_THAT(contents_of(folder_ / file), HasSubstr("approximate")) << file;
  EXPECT_THAT(contents_of(folder_ / "hall-wz.svg"),
              HasSubstr("DISCOVER (published): 10.45, 31.53"));

  report(clip, {{"encoder-options", {"--key-qp 10"}}});
  EXPECT_TRUE(rows_.empty());
}

TEST_F(PublishedPoints, OtherFramesRatesAndSizesAreNotCompared) {
  const std::string whole = make_clip("foreman.y4m", 150);
  expect_no_comparison(whole, {{"frames", {"33"}}}, "33 frames are coded");
  expect_no_comparison(whole, {{"colour", {}}}, "the colour is coded too");
  expect_no_comparison(whole, {{"fps", {"30"}}}, "at 30 Hz");
  expect_no_comparison(make_clip("foreman.y4m", 75), {}, "the file has 75 frames");
  expect_no_comparison(make_clip("foreman.y4m", 200), {}, "the file has 200 frames");
  expect_no_comparison(make_clip("foreman.y4m", 400), {}, "the file has 400 frames");
  expect_no_comparison(make_clip("foreman.y4m", 150, {15, 1}, 160), {}, "160x144");
  const std::string half = make_clip("foreman.y4m", 150, {30000, 1001});
  expect_no_comparison(half, {{"fps", {"15"}}}, "the file runs at 30 Hz");
  report(half);
  EXPECT_THAT(sweep_.warnings, Contains(HasSubstr("--frame-step 2")));
}

TEST_F(PublishedPoints, A30HzFileGivesEverySecondFrame) {
  for (const auto& [name, length] : {std::pair("hall_qcif.yuv", 330), {"foreman_qcif.yuv", 300}}) {
    const std::string clip = make_clip(name, length);
    report(clip);
    EXPECT_THAT(sweep_.warnings, Contains(HasSubstr("taking every second frame")));
    std::vector<int> even(149);
    for (int k = 0; k < 149; ++k) even[k] = 2 * k % 256;
    EXPECT_EQ(frame_numbers(sweep_.clips[0]), even);
    EXPECT_EQ(rows_.size(), 1);

    expect_no_comparison(clip, {{"frames", {"3"}}}, "3 frames are coded");
    EXPECT_THAT(frame_numbers(sweep_.clips[0]), testing::ElementsAre(0, 2, 4));
    report(clip, {{"no-test-conditions", {}}, {"frames", {"3"}}});
    EXPECT_THAT(frame_numbers(sweep_.clips[0]), testing::ElementsAre(0, 1, 2));
  }
}

TEST_F(PublishedPoints, TheExperimentsFollowTheSameRules) {
  Lab lab;
  lab.clip_paths = {make_clip("foreman_qcif.yuv", 300)};
  EXPECT_TRUE(lab.has_published_frames(lab.clips()[0]));
  lab.quick = true;
  EXPECT_FALSE(lab.has_published_frames(lab.clips()[0]));
  EXPECT_THAT(frame_numbers(lab.clips()[0]), testing::ElementsAre(0, 2, 4, 6, 8));
  EXPECT_THAT(frame_numbers(lab.clips({.test_conditions = false})[0]),
              testing::ElementsAre(0, 1, 2, 3, 4));
}

}  // namespace
}  // namespace wzvc
