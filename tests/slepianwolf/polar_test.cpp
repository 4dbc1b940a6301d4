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
#include "tests/support/uneven_word.h"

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

Outcome send(const UnevenWord& word, const SoftWord& input, size_t fixed_length = SIZE_MAX) {
  const SyndromeCode& code = shared_code("polar", {word.bits.size(), 1});
  StoredSyndrome syndrome(code, word.bits, fixed_length);
  std::vector<uint8_t> bits(word.bits.size());
  const bool accepted = make_word_decoder("polar", code)->decode(input, syndrome, bits);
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

TEST(PolarCode, TheWholeSyndromeGivesBackEightWordsOfAnyLength) {
  Random random(2);
  for (const size_t length : {1, 2, 3, 31, 1584, 4097, 65536}) {
    const PolarCode code({length, 1});
    std::vector<uint8_t> words = random_bytes(length, random);
    // Words that are nearly constant take a path of their own.
    for (uint8_t& bits : words) bits = length % 2 == 1 && random.chance(0.95) ? 4 : bits;
    std::vector<uint8_t> syndrome(code.syndrome_length());
    std::vector<uint8_t> back(length);
    code.encode(words, syndrome);
    code.invert(syndrome, back);
    EXPECT_EQ(back, words) << length;
    on_every_simd_target([&] {
      std::vector<uint8_t> again(syndrome.size());
      code.encode(words, again);
      EXPECT_EQ(again, syndrome);
    });
  }
}

TEST(PolarCode, RefusesShapesItCannotCode) {
  EXPECT_THROW(PolarCode({0, 1}), Error);
  EXPECT_THROW(PolarCode({65537, 1}), Error);
  EXPECT_THROW(PolarCode({100, 2}), Error);
}

TEST(PolarList, AListWithRoomForAllWeighsEveryWordByItsProbability) {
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

  std::map<uint64_t, double> metric_of_word;
  for (int choice = 0; choice < 32; ++choice) {
    for (size_t k = 0; k < information_bits.size(); ++k)
      outputs[information_bits[k]] = (choice >> k) & 1;
    std::vector<uint8_t> inputs = outputs;
    for (size_t i = 0; i < kLength; ++i) {
      for (size_t delay = 1; delay <= i; ++delay)
        inputs[i] ^= inputs[i - delay] & (polar_precode(1) >> delay);
    }
    plain::polar_transform(inputs);
    uint64_t word = 0;
    double metric = 0;
    for (size_t i = 0; i < kLength; ++i) {
      word |= uint64_t{inputs[i]} << i;
      metric += inputs[i] * llrs[i] / double{kPolarNat};
    }
    metric_of_word[word] = metric;
  }

  const auto metric_of = [&](const PolarList::Candidate& candidate) {
    uint64_t word = 0;
    for (size_t i = 0; i < candidate.bits.size(); ++i)
      word |= uint64_t{candidate.bits[i]} << 16 * i;
    return metric_of_word.at(word);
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
  const UnevenWord word = uneven_word(1000, 0.1, random);
  const auto search = [&](const PolarKernels& kernels) {
    PolarList list = polar_list_for(word, 100, kernels);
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
    const UnevenWord word = uneven_word(4096, 0.02, random);
    PolarList list = polar_list_for(word, word.ideal_bits * 1.1, polar_kernels());
    const auto doubt = [&](const PolarList::Limits& limits) {
      const PolarList::Result result = list.search(limits);
      float listed = 0;
      for (const PolarList::Candidate& candidate : result.candidates) listed += candidate.weight;
      return result.pruned_weight / listed;
    };
    found += doubt({.node_llrs = 64}) > doubt({}) ? 1 : 0;
    EXPECT_EQ(doubt({.node_llrs = 64, .least_paths = 32}), doubt({}));
  }
  EXPECT_GE(found, 17);
}

TEST(PolarDecoder, SearchesAgainOnlyWhereARequestIsDearAndSoDecodesMoreWordsWithout) {
  struct PricedSyndrome : StoredSyndrome {
    using StoredSyndrome::StoredSyndrome;
    float price() const override { return bits; }
    float bits = 0;
  };
  const PolarCode code({1584, 1});
  const auto asking_words = [&](const PolarTuning& tuning, float price) {
    Random random(14);
    int count = 0;
    for (int trial = 0; trial < 30; ++trial) {
      const UnevenWord word = uneven_word(1584, 0.2, random);
      PricedSyndrome source(code, word.bits);
      source.bits = price;
      source.ask(static_cast<size_t>(word.ideal_bits * 1.06));
      std::vector<uint8_t> bits(word.bits.size());
      make_tuned_polar_decoder(code, tuning)->decode(word.decoder_input(), source, bits);
      EXPECT_EQ(bits, word.bits);
      count += source.requests() > 1 ? 1 : 0;
    }
    return count;
  };
  const PolarTuning tuning = {.second_search_price = 6, .second_search = {.paths = 512}};
  EXPECT_EQ(asking_words(tuning, 5), asking_words({}, 100));
  EXPECT_LT(asking_words(tuning, 7), asking_words(tuning, 5));
}

TEST(PolarDecoder, SendsLittleMoreThanTheIdealLength) {
  Random random(5);
  double ideal = 0;
  double sent = 0;
  for (int trial = 0; trial < 20; ++trial) {
    const UnevenWord word = uneven_word(3168, 0.1, random);
    const Outcome outcome = send(word, word.decoder_input());
    EXPECT_TRUE(outcome.accepted);
    EXPECT_EQ(outcome.bits, word.bits);
    ideal += word.ideal_bits;
    sent += static_cast<double>(outcome.sent);
  }
  EXPECT_GT(sent, ideal);
  EXPECT_LT(sent, 1.25 * ideal);
}

TEST(PolarDecoder, SeldomAcceptsAWrongWordAndCautionCostsBits) {
  Random random(6);
  int wrong = 0;
  size_t sent = 0;
  size_t sent_with_caution = 0;
  for (int trial = 0; trial < 400; ++trial) {
    const UnevenWord word = uneven_word(1 + trial, 0.08, random);
    SoftWord input = word.decoder_input();
    const Outcome outcome = send(word, input);
    wrong += outcome.bits == word.bits ? 0 : 1;
    sent += outcome.sent;
    input.caution = 2;
    const Outcome careful = send(word, input);
    EXPECT_EQ(careful.bits, word.bits);
    sent_with_caution += careful.sent;
  }
  EXPECT_LE(wrong, 5);
  EXPECT_GT(sent_with_caution, sent + 400 * 8);
}

TEST(PolarDecoder, RecoversAWordFromLlrsThatAreZeroOrLargeAndWrong) {
  Random random(7);
  for (const float llr : {0.0F, kMaxLlr, -kMaxLlr}) {
    UnevenWord word = uneven_word(500, 0.1, random);
    std::ranges::fill(word.llrs, llr);
    const Outcome outcome = send(word, {word.llrs, 0, nullptr, 2});
    EXPECT_TRUE(outcome.accepted);
    EXPECT_EQ(outcome.bits, word.bits) << llr << " after " << outcome.sent;
  }
}

TEST(PolarDecoder, ScalesDownOverconfidentLlrs) {
  Random random(10);
  UnevenWord word = uneven_word(1584, 0.2, random);
  for (float& llr : word.llrs) llr *= 6;
  const PolarCode code({word.bits.size(), 1});
  const auto sent = [&](const PolarTuning& tuning) {
    StoredSyndrome syndrome(code, word.bits);
    std::vector<uint8_t> bits(word.bits.size());
    make_tuned_polar_decoder(code, tuning)->decode({word.llrs, word.entropy / 6}, syndrome, bits);
    EXPECT_EQ(bits, word.bits);
    return static_cast<double>(syndrome.bits_sent());
  };
  EXPECT_LT(sent({}), 0.75 * sent({.attenuation_power = 0}));
}

TEST(PolarDecoder, AFewConfidentErrorsInALongSparseWordCostLittle) {
  Random random(12);
  for (int trial = 0; trial < 6; ++trial) {
    UnevenWord word = {std::vector<uint8_t>(15840), std::vector<float>(15840), 0.5F};
    for (float& llr : word.llrs) llr = 10 + 20 * static_cast<float>(random.uniform());
    for (int error = 0; error <= trial; ++error) word.bits[random.below(15840)] = 1;
    const Outcome outcome = send(word, word.decoder_input());
    // Errors that its first few bits miss are left to the frame's check.
    EXPECT_TRUE(outcome.bits == word.bits || outcome.sent < 10);
    EXPECT_LT(outcome.sent, 1000);
  }
}

TEST(PolarDecoder, NeedsNoRequestWhenFarTooManyBitsCameUnasked) {
  Random random(11);
  const SyndromeCode& code = shared_code("polar", {3168, 1});
  for (int trial = 0; trial < 10; ++trial) {
    const UnevenWord word = uneven_word(3168, 0.003, random);
    StoredSyndrome source(code, word.bits);
    source.ask(280);
    std::vector<uint8_t> bits(word.bits.size());
    EXPECT_TRUE(make_word_decoder("polar", code)->decode(word.decoder_input(), source, bits));
    EXPECT_EQ(bits, word.bits);
    EXPECT_EQ(source.bits_sent(), 280);
  }
}

TEST(PolarDecoder, WithoutFeedbackItDecodesOrSaysThatItFailed) {
  Random random(8);
  const UnevenWord word = uneven_word(1584, 0.2, random);
  const auto ideal = static_cast<size_t>(word.ideal_bits);
  const Outcome enough = send(word, word.decoder_input(), ideal * 3 / 2);
  EXPECT_TRUE(enough.accepted);
  EXPECT_EQ(enough.bits, word.bits);
  for (const size_t too_few : {size_t{0}, size_t{3}, ideal / 2}) {
    const Outcome outcome = send(word, word.decoder_input(), too_few);
    EXPECT_FALSE(outcome.accepted);
    for (size_t i = 0; i < word.bits.size(); ++i) {
      if (std::abs(word.llrs[i]) > 0.01F) {
        ASSERT_EQ(outcome.bits[i], word.llrs[i] < 0);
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
  const UnevenWord word = uneven_word(1000, 0.05, random);
  oracle.true_llrs = word.llrs;
  const std::vector<float> zero_llrs(word.bits.size());
  const Outcome outcome = send(word, {zero_llrs, word.entropy, &oracle});
  EXPECT_EQ(outcome.bits, word.bits);
  EXPECT_LT(outcome.sent, 150U);
}

}  // namespace
}  // namespace wzvc
