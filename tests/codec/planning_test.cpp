// Few round trips: the plan of one request, the pace of a link, and whole decodes under a budget.

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "codec/decoder/link_pacer.h"
#include "codec/decoder/request_plan.h"
#include "codec/decoder/trip_budget.h"
#include "codec/encoder/coding_header.h"
#include "support/random.h"
#include "tests/codec/in_memory.h"

namespace wzvc {
namespace {

std::vector<WordNeed> some_words() {
  std::vector<WordNeed> words;
  words.reserve(12);
  for (int k = 0; k < 12; ++k) {
    const int stage = k / 3;
    words.push_back({{std::log(400.0F / (1 + k % 3)), 0.05F + 0.04F * stage}, 0, stage});
  }
  return words;
}

TEST(RequestPlan, DearerRoundTripsMakeItAskForMoreAtOnce) {
  const RequestPlan cheap = plan_request(some_words(), 2);
  const RequestPlan dear = plan_request(some_words(), 5000);
  EXPECT_LT(cheap.bits.size(), 12);
  EXPECT_EQ(dear.bits.size(), 12);
  EXPECT_GT(dear.bits[0], cheap.bits[0]);
  EXPECT_LT(dear.trips, 1.5);
  EXPECT_GT(cheap.trips, 12);
}

TEST(RequestPlan, TakesAboutItsBudgetWhenNeedsFollowItsBeliefs) {
  Random random(1);
  for (const float budget : {2.0F, 5.0F, 10.0F}) {
    constexpr int kFrames = 200;
    int trips = 0;
    for (int frame = 0; frame < kFrames; ++frame) {
      std::vector<WordNeed> words = some_words();
      const int before = trips;
      for (size_t k = 0; k < words.size(); ++k) {
        const double chance = random.uniform();
        const float need = words[k].bits.enough(std::log(chance / (1 - chance)));
        for (; words[k].arrived < need; ++trips) {
          const float left = std::max(budget - static_cast<float>(trips - before), 1.2F);
          const auto rest = std::span(words).subspan(k);
          const auto bits = plan_request(rest, price_for_trips(rest, left)).bits;
          for (size_t i = 0; i < bits.size(); ++i) {
            words[k + i].arrived = std::max(words[k + i].arrived, bits[i]);
          }
        }
      }
    }
    EXPECT_NEAR(static_cast<double>(trips) / kFrames, budget, 0.25 * budget);
  }
}

TEST(RequestPlan, LeavesLaterWordsToTheLastRequestOnlyWhereThatIsCheaper) {
  const auto words_covered = [](float last_request_bits) {
    std::vector<WordNeed> words = some_words();
    for (size_t k = 0; k < words.size(); ++k) {
      words[k].last_request_bits = k < 6 ? 20000 : last_request_bits;
      words[k].starts_anew = k % 3 == 0;
    }
    return plan_last_but_one(words).bits.size();
  };
  // The last six words need about 1,400 bits.
  EXPECT_EQ(words_covered(1000), 6);
  EXPECT_EQ(words_covered(20000), 12);
}

/// The mean round trips of 40 groups, whose frames spend `factor` times their budget.
double mean_trips(int budget, int length, float factor) {
  const CodingHeader header = make_header(load_preset("sensor"), {16, 16, false}).coding;
  std::map<int64_t, TripBalance> balances = {{0, {}}};
  int total = 0;
  for (int first = 1; first < 40 * length; first += length) {
    Group group;
    for (const FrameRecord& record : plan_group(header, first, length, FrameKind::kWynerZiv)) {
      group.frames.push_back({record});
    }
    std::map<int64_t, int> turn;
    for (const auto& [record, bytes, nonzero] : group.frames) {
      const int64_t parent =
          std::ranges::max(record.references, {}, [&](int64_t number) { return turn[number]; });
      const TripBudget own(budget, group, record, parent, balances.at(parent));
      const auto spent = static_cast<int>(std::lround(1 + factor * (own.trips() - 1)));
      balances[record.number] = own.after(spent);
      turn[record.number] = total += spent;
    }
  }
  return total / (40.0 * length);
}

TEST(TripBudget, KeepsTheMeanThoughEachFrameMissesItsShare) {
  for (const int length : {1, 5, 32}) {
    for (const float factor : {0.7F, 1.0F, 1.5F}) {
      EXPECT_NEAR(mean_trips(10, length, factor), 10, 1.5) << length << " frames, " << factor;
    }
  }
}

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
  // It has 225 ms in all, and each round trip takes a little over 20.
  EXPECT_EQ(paced("live", 0.03, 0.02, 0).max_requests, 9);
  EXPECT_EQ(paced("live", 0.03, 0.02, 0.12).max_requests, 3);
  EXPECT_EQ(paced("live", 0.03, 0.02, 5).max_requests, 1);
  EXPECT_EQ(paced("live", 0.03, 0.002, 0).max_requests, 0);
  EXPECT_EQ(paced("sensor", 0.03, 0.02, 5).max_requests, 0);
}

TEST(RoundTrips, ALastRequestTakesTheIndexCodeAndNotEverySyndrome) {
  for (const char* preset : {"default", "sensor", "live"}) {
    SCOPED_TRACE(preset);
    const Bytes buffer = encode(scene(50, 34, 9), preset, {"quality=7"});
    const Decoded free = decode(buffer);
    for (const int bound : {1, 2, 4}) {
      const Decoded limited = decode(buffer, {fmt::format("max_requests={}", bound)});
      size_t index_bits = 0;
      for (const FrameReport& report : limited.reports) {
        EXPECT_LE(report.requests, bound);
        index_bits += report.bits.indices;
      }
      EXPECT_TRUE(index_bits > 0 || bound > 1);
      EXPECT_LT(limited.stream.size(), 2 * free.stream.size());
      EXPECT_TRUE(limited.video == free.video);
      EXPECT_EQ(decode(limited.stream).stream, limited.stream);
    }
  }
}

TEST(RoundTrips, ABudgetIsKeptCostsNoQualityAndReplays) {
  const Bytes buffer = encode(scene(64, 48, 17, false), "sensor", {"quality=6"});
  const Decoded free = decode(buffer);
  for (const int budget : {8, 2}) {
    const Decoded limited = decode(buffer, {fmt::format("round_trips={}", budget)});
    int requests = 0;
    for (const FrameReport& report : limited.reports) requests += report.requests;
    EXPECT_LE(requests, 1.25 * 16 * budget);
    EXPECT_LT(limited.stream.size(), 2 * free.stream.size());
    EXPECT_TRUE(limited.video == free.video);
    EXPECT_EQ(decode(limited.stream, {}, with_threads(2)).stream, limited.stream);
  }
}

}  // namespace
}  // namespace wzvc
