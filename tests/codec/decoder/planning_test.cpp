// Limited round trips: single request plans, and complete decodes under a budget or a bound.

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <set>

#include "codec/decoder/requests/request_plan.h"
#include "codec/decoder/requests/round_trip_budget.h"
#include "codec/encoder/coding_header.h"
#include "codec/revisions/revision.h"
#include "support/random.h"
#include "tests/codec/in_memory.h"

namespace wzvc {
namespace {

const RequestPlanning& planning() {
  return std::get<RequestPlanning>(revisions().back().requests);
}

std::vector<CodeBlockRate> some_code_blocks() {
  std::vector<CodeBlockRate> code_blocks;
  code_blocks.reserve(12);
  for (int k = 0; k < 12; ++k) {
    const int stage = k / 3;
    code_blocks.push_back({{std::log(400.0F / (1 + k % 3)), 0.05F + 0.04F * stage}, 0, stage});
  }
  return code_blocks;
}

TEST(RequestPlan, CostlierRoundTripsMakeItAskForMoreAtOnce) {
  const RequestPlan cheap = plan_request(planning().costs, some_code_blocks(), 2);
  const RequestPlan costly = plan_request(planning().costs, some_code_blocks(), 5000);
  EXPECT_LT(cheap.bits.size(), 12);
  EXPECT_EQ(costly.bits.size(), 12);
  EXPECT_GT(costly.bits[0], cheap.bits[0]);
  EXPECT_LT(costly.trips, 1.5);
  EXPECT_GT(cheap.trips, 12);
}

TEST(RequestPlan, TakesAboutItsBudgetWhenRatesFollowTheirDistributions) {
  Random random(1);
  for (const float budget : {2.0F, 5.0F, 10.0F}) {
    constexpr int kFrames = 200;
    int trips = 0;
    for (int frame = 0; frame < kFrames; ++frame) {
      std::vector<CodeBlockRate> code_blocks = some_code_blocks();
      const int before = trips;
      for (size_t k = 0; k < code_blocks.size(); ++k) {
        const double chance = random.uniform();
        const float rate = code_blocks[k].bits.enough(std::log(chance / (1 - chance)));
        for (; code_blocks[k].arrived < rate; ++trips) {
          const float left = std::max(budget - static_cast<float>(trips - before), 1.2F);
          const auto rest = std::span(code_blocks).subspan(k);
          const auto bits =
              plan_request(planning().costs, rest, lambda_for_trips(planning().costs, rest, left))
                  .bits;
          for (size_t i = 0; i < bits.size(); ++i) {
            code_blocks[k + i].arrived = std::max(code_blocks[k + i].arrived, bits[i]);
          }
        }
      }
    }
    EXPECT_NEAR(static_cast<double>(trips) / kFrames, budget, 0.25 * budget);
  }
}

TEST(RequestPlan, LeavesLaterCodeBlocksToTheLastRequestOnlyWhereThatIsCheaper) {
  const auto code_blocks_covered = [](float last_request_bits) {
    std::vector<CodeBlockRate> code_blocks = some_code_blocks();
    for (size_t k = 0; k < code_blocks.size(); ++k) {
      code_blocks[k].last_request_bits = k < 6 ? 20000 : last_request_bits;
      code_blocks[k].starts_anew = k % 3 == 0;
    }
    return plan_last_but_one(code_blocks).bits.size();
  };
  // The last six code blocks need about 1,400 bits.
  EXPECT_EQ(code_blocks_covered(1000), 6);
  EXPECT_EQ(code_blocks_covered(20000), 12);
}

/// The mean round trips of 40 mini-GOPs, whose frames spend `factor` times their budget.
double mean_trips(int budget, int length, float factor) {
  const CodingHeader header = make_header(load_preset("sensor"), {16, 16, false}).coding;
  std::map<int64_t, RoundTripBalance> balances = {{0, {}}};
  int total = 0;
  for (int first = 1; first < 40 * length; first += length) {
    MiniGop mini_gop;
    for (const FrameRecord& record : plan_mini_gop(header, first, length, FrameKind::kWynerZiv)) {
      mini_gop.frames.push_back({record});
    }
    std::map<int64_t, int> turn;
    for (const CodedFrame& frame : mini_gop.frames) {
      const FrameRecord& record = frame.record;
      const int64_t parent =
          std::ranges::max(record.references, {}, [&](int64_t number) { return turn[number]; });
      const RoundTripBudget own(planning().sharing, budget, mini_gop, record, parent,
                                balances.at(parent));
      const auto spent = static_cast<int>(std::lround(1 + factor * (own.trips() - 1)));
      balances[record.number] = own.after(spent);
      turn[record.number] = total += spent;
    }
  }
  return total / (40.0 * length);
}

TEST(RoundTripBudget, KeepsTheMeanThoughEachFrameMissesItsShare) {
  for (const int length : {1, 5, 32}) {
    for (const float factor : {0.7F, 1.0F, 1.5F}) {
      EXPECT_NEAR(mean_trips(10, length, factor), 10, 1.5) << length << " frames, " << factor;
    }
  }
}

TEST(RoundTrips, ALastRequestTakesEntropyCodedIndicesAndNotEverySyndrome) {
  // No side information predicts this noise, so the requests for its frame fall short.
  Video video = scene(96, 64, 5);
  Random random(3);
  for (uint8_t& sample : video[3].planes[0].values) sample += random.below(25) - 12;
  std::set<int> bounds_reached;
  for (const char* preset : {"default", "sensor", "live"}) {
    SCOPED_TRACE(preset);
    const Bytes buffer = encode(video, preset, {"quality=7"});
    const Decoded free = decode(buffer);
    for (const int bound : {1, 2, 4}) {
      SCOPED_TRACE(bound);
      const Decoded limited = decode(buffer, {fmt::format("max_requests={}", bound)});
      for (const FrameReport& report : limited.reports) {
        EXPECT_LE(report.requests, bound);
        if (report.requests < bound) continue;
        bounds_reached.insert(bound);
        EXPECT_GT(report.bits.indices, 0) << "frame " << report.index;
      }
      EXPECT_LT(limited.stream.size(), 2 * free.stream.size());
      EXPECT_TRUE(limited.video == free.video);
      EXPECT_EQ(decode(limited.stream).stream, limited.stream);
    }
  }
  EXPECT_THAT(bounds_reached, testing::ElementsAre(1, 2, 4));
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
