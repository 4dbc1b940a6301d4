#include <bit>
#include <cmath>
#include <map>

#include "slepianwolf/codes/polar_code.h"
#include "slepianwolf/decoders/polar_decoder.h"
#include "slepianwolf/decoders/polar_list.h"
#include "slepianwolf/decoders/stored_syndrome.h"
#include "support/error.h"
#include "tests/support/every_target.h"
#include "tests/support/polar_list_for.h"
#include "tests/support/uneven_code_block.h"

namespace wzvc {
namespace {

std::vector<uint8_t> random_bytes(size_t count, Random& random) {
  std::vector<uint8_t> bytes(count);
  for (uint8_t& byte : bytes) byte = random.below(256);
  return bytes;
}

struct Outcome {
  bool accepted;
  std::vector<uint8_t> bits;
  size_t sent;

  bool operator==(const Outcome&) const = default;
};

Outcome send(const UnevenCodeBlock& code_block, const SoftCodeBlock& input,
             size_t fixed_length = SIZE_MAX) {
  const SyndromeCode& code = shared_code("polar", {code_block.bits.size(), 1});
  StoredSyndrome syndrome(code, code_block.bits, fixed_length);
  std::vector<uint8_t> bits(code_block.bits.size());
  const bool accepted = make_code_block_decoder("polar", code)->decode(input, syndrome, bits);
  return {accepted, bits, syndrome.bits_sent()};
}

TEST(PolarCode, TheTransformSumsOverSupersetsOnEveryTarget) {
  Random random(1);
  for (const size_t size : {1, 2, 15, 16, 17, 64, 100, 333}) {
    const std::vector<uint8_t> inputs = random_bytes(size, random);
    std::vector<uint8_t> expected(size);
    for (size_t i = 0; i < size; ++i) {
      for (size_t j = 0; j < size; ++j) expected[i] ^= (j & i) == i ? inputs[j] : 0;
    }
    std::vector<uint8_t> bytes = inputs;
    plain::polar_transform(bytes);
    EXPECT_EQ(bytes, expected);
    on_every_simd_target([&] {
      bytes = inputs;
      polar_transform(bytes);
      EXPECT_EQ(bytes, expected);
    });
  }
}

TEST(PolarCode, TheFullSyndromeGivesBackEightCodeBlocksOfAnyLength) {
  Random random(2);
  for (const size_t length : {1, 2, 3, 31, 1584, 4097, 65536}) {
    const PolarCode code({length, 1});
    std::vector<uint8_t> code_blocks = random_bytes(length, random);
    // Code blocks that are nearly constant take a path of their own.
    for (uint8_t& bits : code_blocks) bits = length % 2 == 1 && random.chance(0.95) ? 4 : bits;
    std::vector<uint8_t> syndrome(code.syndrome_length());
    std::vector<uint8_t> back(length);
    code.encode(code_blocks, syndrome);
    code.invert(syndrome, back);
    EXPECT_EQ(back, code_blocks) << length;
    on_every_simd_target([&] {
      std::vector<uint8_t> again(syndrome.size());
      code.encode(code_blocks, again);
      EXPECT_EQ(again, syndrome);
      code.encode_unsorted(code_blocks, again);
      code.invert_unsorted(again, back);
      EXPECT_EQ(back, code_blocks) << length;
    });
  }
}

TEST(PolarCode, RefusesShapesItCannotCode) {
  EXPECT_THROW(PolarCode({0, 1}), Error);
  EXPECT_THROW(PolarCode({65537, 1}), Error);
  EXPECT_THROW(PolarCode({100, 2}), Error);
}

TEST(PolarList, AListWithRoomForAllWeighsEveryCodeBlockByItsProbability) {
  constexpr size_t kLength = 40;
  Random random(3);
  std::vector<PolarLlr> llrs(kLength);
  for (PolarLlr& value : llrs) value = static_cast<PolarLlr>(0.7 * kPolarNat * random.normal());
  PolarList list(kLength);
  list.start(llrs);
  const std::vector<size_t> information_bits = {7, 15, 22, 31, 38};
  std::vector<uint8_t> outputs(kLength);
  for (size_t i = 0; i < kLength; ++i) {
    outputs[i] = random.below(2);
    if (std::ranges::count(information_bits, i) == 0) list.freeze(i, outputs[i] != 0);
  }

  std::map<uint64_t, double> metric_of_code_block;
  for (int choice = 0; choice < 32; ++choice) {
    for (size_t k = 0; k < information_bits.size(); ++k)
      outputs[information_bits[k]] = (choice >> k) & 1;
    std::vector<uint8_t> inputs = outputs;
    for (size_t i = 0; i < kLength; ++i) {
      for (size_t delay = 1; delay <= i; ++delay)
        inputs[i] ^= inputs[i - delay] & (polar_precode(1) >> delay);
    }
    plain::polar_transform(inputs);
    uint64_t code_block = 0;
    double metric = 0;
    for (size_t i = 0; i < kLength; ++i) {
      code_block |= uint64_t{inputs[i]} << i;
      metric += inputs[i] * llrs[i] / double{kPolarNat};
    }
    metric_of_code_block[code_block] = metric;
  }

  const auto metric_of = [&](const PolarList::Candidate& candidate) {
    uint64_t code_block = 0;
    for (size_t i = 0; i < candidate.bits.size(); ++i)
      code_block |= uint64_t{candidate.bits[i]} << 16 * i;
    return metric_of_code_block.at(code_block);
  };
  const PolarList::Result result = list.search({.paths = 32, .beam = 25});
  ASSERT_EQ(result.candidates.size(), 32U);
  for (const PolarList::Candidate& candidate : result.candidates) {
    EXPECT_NEAR(-std::log(candidate.weight), metric_of(candidate) - metric_of(result.candidates[0]),
                0.4);
  }
}

TEST(PolarList, EveryTargetEqualsThePlainKernels) {
  Random random(4);
  const UnevenCodeBlock code_block = uneven_code_block(1000, 0.1, random);
  const auto search = [&](const PolarKernels& kernels) {
    PolarList list = polar_list_for(code_block, 100, kernels);
    const PolarList::Result result = list.search({.paths = 64});
    std::vector<float> seen = {result.pruned_weight};
    for (const PolarList::Candidate& candidate : result.candidates) {
      seen.push_back(candidate.weight);
      seen.insert(seen.end(), candidate.bits.begin(), candidate.bits.end());
    }
    return seen;
  };
  const std::vector<float> expected = search(plain::polar_kernels());
  ASSERT_GT(expected.size(), 1000U);
  on_every_simd_target([&] { EXPECT_EQ(search(polar_kernels()), expected); });
}

TEST(PolarList, APathDroppedBeforeALargeNodeCountsAsPruned) {
  Random random(13);
  int found = 0;
  for (int trial = 0; trial < 20; ++trial) {
    const UnevenCodeBlock code_block = uneven_code_block(4096, 0.02, random);
    PolarList list = polar_list_for(code_block, code_block.ideal_bits * 1.1, polar_kernels());
    const auto pruned_odds = [&](const PolarList::Limits& limits) {
      const PolarList::Result result = list.search(limits);
      float listed = 0;
      for (const PolarList::Candidate& candidate : result.candidates) listed += candidate.weight;
      return result.pruned_weight / listed;
    };
    found += pruned_odds({.node_llrs = 64}) > pruned_odds({}) ? 1 : 0;
    EXPECT_EQ(pruned_odds({.node_llrs = 64, .least_paths = 32}), pruned_odds({}));
  }
  EXPECT_GE(found, 17);
}

TEST(PolarDecoder, SearchesAgainOnlyAtAHighLambdaAndSoSavesRequests) {
  struct SyndromeWithLambda : StoredSyndrome {
    using StoredSyndrome::StoredSyndrome;
    float lambda() const override { return bits; }
    float bits = 0;
  };
  const PolarCode code({1584, 1});
  const auto asking_code_blocks = [&](const PolarTuning& tuning, float lambda) {
    Random random(14);
    int count = 0;
    for (int trial = 0; trial < 30; ++trial) {
      const UnevenCodeBlock code_block = uneven_code_block(1584, 0.2, random);
      SyndromeWithLambda source(code, code_block.bits);
      source.bits = lambda;
      source.ask(static_cast<size_t>(code_block.ideal_bits * 1.06));
      std::vector<uint8_t> bits(code_block.bits.size());
      make_tuned_polar_decoder(code, tuning)->decode(code_block.decoder_input(), source, bits);
      EXPECT_EQ(bits, code_block.bits);
      count += source.requests() > 1 ? 1 : 0;
    }
    return count;
  };
  const PolarTuning tuning = {.second_search_lambda = 6, .second_search = {.paths = 512}};
  EXPECT_EQ(asking_code_blocks(tuning, 5), asking_code_blocks({}, 100));
  EXPECT_LT(asking_code_blocks(tuning, 7), asking_code_blocks(tuning, 5));
}

TEST(PolarDecoder, SendsLittleMoreThanTheIdealLength) {
  Random random(5);
  double ideal = 0;
  double sent = 0;
  for (int trial = 0; trial < 20; ++trial) {
    const UnevenCodeBlock code_block = uneven_code_block(3168, 0.1, random);
    const Outcome outcome = send(code_block, code_block.decoder_input());
    EXPECT_TRUE(outcome.accepted);
    EXPECT_EQ(outcome.bits, code_block.bits);
    ideal += code_block.ideal_bits;
    sent += static_cast<double>(outcome.sent);
  }
  EXPECT_GT(sent, ideal);
  EXPECT_LT(sent, 1.25 * ideal);
}

TEST(PolarDecoder, SeldomAcceptsAWrongCodeBlockAndRetriesCostBits) {
  Random random(6);
  int wrong = 0;
  size_t sent = 0;
  size_t sent_with_retries = 0;
  for (int trial = 0; trial < 400; ++trial) {
    const UnevenCodeBlock code_block = uneven_code_block(1 + trial, 0.08, random);
    SoftCodeBlock input = code_block.decoder_input();
    const Outcome outcome = send(code_block, input);
    wrong += outcome.bits == code_block.bits ? 0 : 1;
    sent += outcome.sent;
    input.retries = 2;
    const Outcome retried = send(code_block, input);
    EXPECT_EQ(retried.bits, code_block.bits);
    sent_with_retries += retried.sent;
  }
  EXPECT_LE(wrong, 5);
  EXPECT_GT(sent_with_retries, sent + 400 * 8);
}

TEST(PolarDecoder, RecoversACodeBlockFromLlrsThatAreZeroOrLargeAndWrong) {
  Random random(7);
  for (const float llr : {0.0F, kMaxLlr, -kMaxLlr}) {
    UnevenCodeBlock code_block = uneven_code_block(500, 0.1, random);
    std::ranges::fill(code_block.llrs, llr);
    const Outcome outcome = send(code_block, {code_block.llrs, 0, nullptr, 2});
    EXPECT_TRUE(outcome.accepted);
    EXPECT_EQ(outcome.bits, code_block.bits) << llr << " after " << outcome.sent;
  }
}

TEST(PolarDecoder, ScalesDownOverconfidentLlrs) {
  Random random(10);
  UnevenCodeBlock code_block = uneven_code_block(1584, 0.2, random);
  for (float& llr : code_block.llrs) llr *= 6;
  const PolarCode code({code_block.bits.size(), 1});
  const auto sent = [&](const PolarTuning& tuning) {
    StoredSyndrome syndrome(code, code_block.bits);
    std::vector<uint8_t> bits(code_block.bits.size());
    make_tuned_polar_decoder(code, tuning)
        ->decode({code_block.llrs, code_block.entropy / 6}, syndrome, bits);
    EXPECT_EQ(bits, code_block.bits);
    return static_cast<double>(syndrome.bits_sent());
  };
  EXPECT_LT(sent({}), 0.75 * sent({.attenuation_power = 0}));
}

TEST(PolarDecoder, AFewConfidentErrorsInALongSparseCodeBlockCostLittle) {
  Random random(12);
  for (int trial = 0; trial < 6; ++trial) {
    UnevenCodeBlock code_block = {std::vector<uint8_t>(15840), std::vector<float>(15840), 0.5F};
    for (float& llr : code_block.llrs) llr = 10 + 20 * static_cast<float>(random.uniform());
    for (int error = 0; error <= trial; ++error) code_block.bits[random.below(15840)] = 1;
    const Outcome outcome = send(code_block, code_block.decoder_input());
    // Errors that its first few bits miss are left to the frame's check.
    EXPECT_TRUE(outcome.bits == code_block.bits || outcome.sent < 10);
    EXPECT_LT(outcome.sent, 1000);
  }
}

TEST(PolarDecoder, NeedsNoRequestWhenFarTooManyBitsCameUnasked) {
  Random random(11);
  const SyndromeCode& code = shared_code("polar", {3168, 1});
  for (int trial = 0; trial < 10; ++trial) {
    const UnevenCodeBlock code_block = uneven_code_block(3168, 0.003, random);
    StoredSyndrome source(code, code_block.bits);
    source.ask(280);
    std::vector<uint8_t> bits(code_block.bits.size());
    EXPECT_TRUE(
        make_code_block_decoder("polar", code)->decode(code_block.decoder_input(), source, bits));
    EXPECT_EQ(bits, code_block.bits);
    EXPECT_EQ(source.bits_sent(), 280);
  }
}

TEST(PolarDecoder, WithoutFeedbackItDecodesOrSaysThatItFailed) {
  Random random(8);
  const UnevenCodeBlock code_block = uneven_code_block(1584, 0.2, random);
  const auto ideal = static_cast<size_t>(code_block.ideal_bits);
  const Outcome enough = send(code_block, code_block.decoder_input(), ideal * 3 / 2);
  EXPECT_TRUE(enough.accepted);
  EXPECT_EQ(enough.bits, code_block.bits);
  for (const size_t too_few : {size_t{0}, size_t{3}, ideal / 2}) {
    const Outcome outcome = send(code_block, code_block.decoder_input(), too_few);
    EXPECT_FALSE(outcome.accepted);
    for (size_t i = 0; i < code_block.bits.size(); ++i) {
      if (std::abs(code_block.llrs[i]) > 0.01F) {
        ASSERT_EQ(outcome.bits[i], code_block.llrs[i] < 0);
      }
    }
  }
}

TEST(PolarDecoder, TakesItsLlrsFromThePrior) {
  struct Oracle : SourcePrior {
    std::vector<float> true_llrs;
    void update(std::span<const float> /*channel*/, std::span<const float> /*extrinsic*/,
                std::span<float> llrs) override {
      std::ranges::copy(true_llrs, llrs.begin());
    }
  } oracle;
  Random random(9);
  const UnevenCodeBlock code_block = uneven_code_block(1000, 0.05, random);
  oracle.true_llrs = code_block.llrs;
  const std::vector<float> zero_llrs(code_block.bits.size());
  const Outcome outcome = send(code_block, {zero_llrs, code_block.entropy, &oracle});
  EXPECT_EQ(outcome.bits, code_block.bits);
  EXPECT_LT(outcome.sent, 150U);
}

}  // namespace
}  // namespace wzvc
