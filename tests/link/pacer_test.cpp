#include "link/pacer.h"

#include <gmock/gmock.h>

#include "codec/encoder/coding_header.h"

namespace wzvc {
namespace {

/// At 10 Hz, after a frame of three round trips.
RecordedDecisions paced(const char* preset, double work, double round_trip, double late) {
  const VideoFormat video = {.width = 32, .height = 32, .rate = {10, 1}};
  LinkPacer pacer(make_header(load_preset(preset), video).coding, false);
  FrameReport report;
  report.requests = 3;
  report.waiting_seconds = 3 * round_trip;
  report.seconds = work + report.waiting_seconds;
  pacer.note(report);
  return pacer.decide(1, late);
}

TEST(LinkPacer, FillsTheTimeThatDecodingLeaves) {
  const auto trips_with = [](double round_trip, double late) {
    return paced("live", 0.03, round_trip, late).quarter_trips / 4.0;
  };
  // A frame has 100 ms, and its work takes 30.
  EXPECT_THAT(0.01 * trips_with(0.01, 0), testing::AllOf(testing::Gt(0.05), testing::Lt(0.07)));
  EXPECT_LT(trips_with(0.01, 0.2), trips_with(0.01, 0));
  EXPECT_GE(trips_with(5, 0), 1);
  EXPECT_EQ(paced("live", 0.01, 1e-5, 0), RecordedDecisions());  // No limit.
  // Requests cost work too, so a busy decoder is held back even on the quickest link.
  EXPECT_THAT(paced("live", 0.07, 1e-5, 0).quarter_trips / 4,
              testing::AllOf(testing::Gt(5), testing::Lt(30)));
}

TEST(LinkPacer, BoundsAFrameThatIsShownAtOnceByItsDeadline) {
  // The deadline is 225 ms, and each round trip takes a little over 20 ms.
  EXPECT_EQ(paced("live", 0.03, 0.02, 0).max_requests, 9);
  EXPECT_EQ(paced("live", 0.03, 0.02, 0.12).max_requests, 3);
  EXPECT_EQ(paced("live", 0.03, 0.02, 5).max_requests, 1);
  EXPECT_EQ(paced("live", 0.03, 0.002, 0).max_requests, 0);
  EXPECT_EQ(paced("sensor", 0.03, 0.02, 5).max_requests, 0);
}

}  // namespace
}  // namespace wzvc
