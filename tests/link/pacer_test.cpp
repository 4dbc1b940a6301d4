#include "link/pacer.h"

#include <gmock/gmock.h>

#include "codec/encoder/coding_header.h"

namespace wzvc {
namespace {

using enum RateInstruction::Mode;

/// A pacer at 10 Hz, after one frame that took `work` seconds and three round trips.
struct Paced : PacedLink {
  Paced(const char* preset, double work, double round_trip, double latency = 0)
      : seconds(round_trip),
        pacer(make_header(load_preset(preset), {.width = 32, .height = 32, .rate = {10, 1}}),
              {.latency = latency}, *this) {
    record.kind = FrameKind::kWynerZiv;
    FrameReport report;
    report.requests = 3;
    report.waiting_seconds = 3 * round_trip;
    report.seconds = work + report.waiting_seconds;
    report.bits.syndrome = 8000;
    pacer.note(record, report);
  }

  double round_trip() override { return seconds; }
  void instruct(const RateInstruction& given) override { instruction = given; }
  void report_ideal_lengths(int64_t /*frame*/, ByteSpan /*classes*/) override {}
  RecordedDecisions decide(double late = 0) { return pacer.decide(record, 1, late); }

  double seconds;
  LinkPacer pacer;
  FrameRecord record;
  RateInstruction instruction;
};

TEST(LinkPacer, FillsTheTimeThatDecodingLeaves) {
  const auto trips_with = [](double round_trip, double late) {
    return Paced("live", 0.03, round_trip).decide(late).quarter_trips / 4.0;
  };
  // A frame has 100 ms, and its work takes 30.
  EXPECT_THAT(0.01 * trips_with(0.01, 0), testing::AllOf(testing::Gt(0.05), testing::Lt(0.07)));
  EXPECT_LT(trips_with(0.01, 0.2), trips_with(0.01, 0));
  EXPECT_GE(trips_with(5, 0), 1);
  EXPECT_EQ(Paced("live", 0.01, 1e-5).decide(), RecordedDecisions());  // No limit.
  // Requests cost work too, so a busy decoder is held back even on the quickest link.
  EXPECT_THAT(Paced("live", 0.07, 1e-5).decide().quarter_trips / 4,
              testing::AllOf(testing::Gt(5), testing::Lt(30)));
}

TEST(LinkPacer, BoundsAFrameByItsDeadline) {
  // Nine tenths of the latency, less the way there and the work, leave 185 ms for 20 ms trips.
  EXPECT_EQ(Paced("live", 0.03, 0.02, 0.25).decide().max_requests, 8);
  EXPECT_EQ(Paced("live", 0.03, 0.02, 0.25).decide(0.12).max_requests, 3);
  EXPECT_EQ(Paced("live", 0.03, 0.02, 0.25).decide(5).max_requests, 1);
  EXPECT_EQ(Paced("live", 0.03, 0.002).decide().max_requests, 0);
  EXPECT_EQ(Paced("sensor", 0.03, 0.02).decide(5).max_requests, 0);
}

TEST(LinkPacer, SkipsTheModelOnlyIfALatencyLeavesNoTimeForIt) {
  const auto skips = [](double latency, double late) {
    Paced paced("live", 0.03, 0.02, latency);
    paced.record.entropy_coded = true;
    FrameReport report;
    report.seconds = 0.04;
    paced.pacer.note(paced.record, report);
    return paced.decide(late).skips_model;
  };
  // A frame has 260 ms after it arrives, and its work takes 40.
  EXPECT_FALSE(skips(0.3, 0.15));
  EXPECT_TRUE(skips(0.3, 0.23));
  EXPECT_FALSE(skips(0, 5));
}

TEST(LinkPacer, AsksForMoreBitsInAdvanceTheLongerARoundTripTakes) {
  const auto instruction = [](double round_trip, double latency) {
    return Paced("live", 0.03, round_trip, latency).instruction;
  };
  EXPECT_EQ(instruction(0.002, 0.5).mode, kOnRequest);
  EXPECT_EQ(instruction(0.03, 0.5).mode, kInitialBits);
  EXPECT_GT(instruction(0.1, 0.5).lambda_class, instruction(0.03, 0.5).lambda_class);
  EXPECT_EQ(instruction(0.2, 0.25).mode, kEntropyCoded);
}

}  // namespace
}  // namespace wzvc
