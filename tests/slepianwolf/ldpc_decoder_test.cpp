#include <gtest/gtest.h>

#include <cmath>
#include <map>
#include <numeric>

#include "slepianwolf/codes/accumulated_code.h"
#include "slepianwolf/decoders/belief_propagation.h"
#include "slepianwolf/decoders/competitor_search.h"
#include "slepianwolf/decoders/phi.h"
#include "slepianwolf/decoders/stored_syndrome.h"
#include "tests/support/every_target.h"
#include "tests/support/uneven_code_block.h"

namespace wzvc {
namespace {

constexpr int kUnit = BeliefPropagation::kLlrUnit;

const AccumulatedCode& accumulated(std::string_view name, size_t length) {
  return dynamic_cast<const AccumulatedCode&>(shared_code(name, {length, 1}));
}

TEST(Phi, FollowsItsDefinition) {
  const auto exact = [](double x) { return -std::log(std::tanh(x / 2)); };
  for (int llr = 2; llr < 8 * kUnit; ++llr) {
    const double expected = phi::kUnit * exact(static_cast<double>(llr) / kUnit);
    ASSERT_NEAR(phi::kOfLlr(llr), expected, 0.17 * expected + 1) << llr;
  }
  for (int sum = 2; sum < 1 << 16; ++sum) {
    const double expected = kUnit * exact(static_cast<double>(sum) / phi::kUnit);
    ASSERT_NEAR(phi::kToLlr(sum), expected, std::min(0.25 * kUnit, 0.2 * expected + 1)) << sum;
  }
  // The kernel's sums stop at 65535, which must already mean no message.
  EXPECT_EQ(phi::kToLlr(65535 - phi::kOfLlr(0)), 0);
}

TEST(BeliefPropagation, GivesTheMarginalsOfBruteForceOnATree) {
  constexpr int kBits = 9;
  const ParityMatrix matrix(
      kBits, 1,
      {{0, 0}, {0, 1}, {0, 2}, {0, 3}, {1, 3}, {1, 4}, {1, 5}, {2, 5}, {2, 6}, {3, 7}, {3, 8}});
  const std::vector<int16_t> llrs = {70, -45, 100, 20, 130, -8, 60, -90, 75};
  std::array<std::array<double, 2>, kBits> masses = {};
  for (unsigned code_block = 0; code_block < 1 << kBits; ++code_block) {
    // Rows 2 and 3 are merged.
    if (std::popcount(code_block & 0x00f) % 2 != 1 || std::popcount(code_block & 0x038) % 2 != 0 ||
        std::popcount(code_block & 0x1e0) % 2 != 1) {
      continue;
    }
    double cost = 0;
    for (int k = 0; k < kBits; ++k) cost += (code_block >> k & 1) * static_cast<double>(llrs[k]);
    for (int k = 0; k < kBits; ++k) masses[k][code_block >> k & 1] += std::exp(-cost / kUnit);
  }
  BeliefPropagation propagation(matrix);
  propagation.start(llrs);
  propagation.set_layers(std::vector{0, 1, 3}, std::vector<uint8_t>{1, 0, 1});
  for (int iteration = 0; iteration < 3; ++iteration) propagation.iterate();
  std::vector<int16_t> posteriors(kBits);
  propagation.read_posteriors(posteriors);
  for (int k = 0; k < kBits; ++k) {
    EXPECT_NEAR(posteriors[k], kUnit * std::log(masses[k][0] / masses[k][1]), 0.25 * kUnit) << k;
  }
}

/// The counts of unsatisfied checks and the final posteriors, over three rates of random parities.
std::vector<int16_t> trace(const AccumulatedDesign& design, int (BeliefPropagation::*iterate)()) {
  Random random(1);
  std::vector<int16_t> llrs(design.matrix.slots());
  for (int16_t& bit : llrs) bit = static_cast<int16_t>(random.normal() * 8 * kUnit);
  BeliefPropagation propagation(design.matrix);
  propagation.start(llrs);
  std::vector<int16_t> counts;
  for (const int rows : {design.fewest_rows, design.matrix.size / 2, design.matrix.size - 1}) {
    std::vector<int> last_rows(design.order.begin(), design.order.begin() + rows);
    std::ranges::sort(last_rows);
    std::vector<uint8_t> parities(rows * design.matrix.lift);
    for (uint8_t& parity : parities) parity = random.below(2);
    propagation.set_layers(last_rows, parities);
    for (int iteration = 0; iteration < 3; ++iteration) counts.push_back((propagation.*iterate)());
  }
  propagation.read_posteriors(llrs);
  llrs.insert(llrs.end(), counts.begin(), counts.end());
  return llrs;
}

TEST(BeliefPropagation, EqualsItsPlainVersionOnEveryTarget) {
  for (const size_t length : {66, 132, 396, 1584, 2112, 2178, 6336}) {
    const AccumulatedDesign& design = accumulated("ldpca", length).design();
    const auto expected = trace(design, &BeliefPropagation::iterate_plain);
    on_every_simd_target(
        [&] { EXPECT_EQ(trace(design, &BeliefPropagation::iterate), expected) << length; });
  }
}

TEST(CompetitorSearch, FindsACodewordOfParityAndCrcAmongTheLeastReliableBits) {
  const AccumulatedCode& code = accumulated("ldpca", 1584);
  // By the encoder alone: two pairs of bits with the same first 32 bits of syndrome.
  std::vector<uint32_t> columns;
  for (const int position : code.design().positions) {
    std::vector<uint8_t> code_block(1584);
    std::vector<uint8_t> syndrome(code.syndrome_length());
    code_block[position] = 1;
    code.encode(code_block, syndrome);
    columns.push_back(std::accumulate(syndrome.begin(), syndrome.begin() + 32, 0U,
                                      [](uint32_t sum, uint8_t bit) { return sum << 1 | bit; }));
  }
  std::map<uint32_t, std::array<int, 2>> pairs;
  std::vector<int> codeword;
  for (int a = 0; codeword.empty(); ++a) {
    for (int b = 0; b < a; ++b) {
      const auto [at, is_new] = pairs.insert({columns.at(a) ^ columns[b], {a, b}});
      if (!is_new) codeword = {a, b, at->second[0], at->second[1]};
    }
  }
  std::vector<int16_t> llrs(1584, 10 * kUnit);
  std::vector<int16_t> posteriors = llrs;
  for (const int slot : codeword) llrs[slot] = posteriors[slot] = kUnit;
  llrs[codeword[0]] = -kUnit;
  CompetitorSearch search(code);
  EXPECT_EQ(search.likelihood_gap(1, llrs, posteriors), 2 * kUnit);
  EXPECT_EQ(search.likelihood_gap(60, llrs, posteriors), std::nullopt);
}

class LdpcDecoders : public testing::TestWithParam<const char*> {
 protected:
  static constexpr size_t kLength = 1584;

  /// The bits that it took to decode the code block exactly.
  size_t bits_needed(const SoftCodeBlock& code_block, const std::vector<uint8_t>& bits) {
    StoredSyndrome syndrome(code_, bits);
    EXPECT_TRUE(decoder_->decode(code_block, syndrome, decoded_));
    EXPECT_EQ(decoded_, bits);
    return syndrome.bits_sent();
  }

  const SyndromeCode& code_ = shared_code(GetParam(), {kLength, 1});
  std::unique_ptr<CodeBlockDecoder> decoder_ = make_code_block_decoder(GetParam(), code_);
  std::vector<uint8_t> decoded_ = std::vector<uint8_t>(kLength);
  Random random_{3};
};
INSTANTIATE_TEST_SUITE_P(All, LdpcDecoders, testing::Values("ldpca", "ldpc-merge", "ldpc-split"));

TEST_P(LdpcDecoders, NeedLittleMoreThanTheIdealLength) {
  for (const double rate : {0.01, 0.1, 0.4}) {
    double sent = 0;
    double allowed = 0;
    for (int trial = 0; trial < 10; ++trial) {
      const UnevenCodeBlock code_block = uneven_code_block(kLength, rate, random_);
      sent += static_cast<double>(bits_needed(code_block.decoder_input(), code_block.bits));
      allowed += 1.25 * code_block.ideal_bits + 40;
    }
    EXPECT_LT(sent, allowed) << rate;
  }
}

TEST_P(LdpcDecoders, RecoverAnyLengthFromLargeUnrelatedLlrs) {
  for (const size_t length : {1, 2, 67, 396, 792}) {
    const SyndromeCode& code = shared_code(GetParam(), {length, 1});
    std::vector<uint8_t> bits(length);
    for (uint8_t& bit : bits) bit = random_.below(2);
    bits[0] = 1;
    const std::vector<float> llrs(length, kMaxLlr);
    StoredSyndrome syndrome(code, bits);
    std::vector<uint8_t> decoded(length);
    EXPECT_TRUE(make_code_block_decoder(GetParam(), code)->decode({llrs, 0}, syndrome, decoded));
    EXPECT_EQ(decoded, bits);
  }
}

TEST_P(LdpcDecoders, AskForTheSameWhateverCameBefore) {
  const UnevenCodeBlock code_block = uneven_code_block(kLength, 0.1, random_);
  const size_t first = bits_needed(code_block.decoder_input(), code_block.bits);
  UnevenCodeBlock other = uneven_code_block(kLength, 0.2, random_);
  other.entropy = 0;
  bits_needed(other.decoder_input(), other.bits);
  on_every_simd_target(
      [&] { EXPECT_EQ(bits_needed(code_block.decoder_input(), code_block.bits), first); });
}

TEST_P(LdpcDecoders, WantMoreBitsAtEachRetry) {
  const UnevenCodeBlock code_block = uneven_code_block(kLength, 0.005, random_);
  SoftCodeBlock input = code_block.decoder_input();
  for (size_t before = 0; input.retries < 4; ++input.retries) {
    const size_t bits = bits_needed(input, code_block.bits);
    // A code's lowest rate may already be enough for the first two retry counts.
    EXPECT_TRUE(bits > before || (input.retries == 1 && bits == before)) << input.retries;
    before = bits;
  }
}

TEST_P(LdpcDecoders, DecodeOrEstimateWithoutFeedback) {
  const UnevenCodeBlock code_block = uneven_code_block(kLength, 0.2, random_);
  const auto errors_with = [&](double bits, bool succeeds) {
    StoredSyndrome syndrome(code_, code_block.bits, static_cast<size_t>(bits));
    EXPECT_EQ(decoder_->decode(code_block.decoder_input(), syndrome, decoded_), succeeds) << bits;
    return std::inner_product(decoded_.begin(), decoded_.end(), code_block.bits.begin(), 0,
                              std::plus(), std::not_equal_to());
  };
  int side_info_errors = 0;
  for (size_t i = 0; i < kLength; ++i)
    side_info_errors += (code_block.llrs[i] < 0 ? 1 : 0) ^ code_block.bits[i];
  EXPECT_EQ(errors_with(1.5 * code_block.ideal_bits, true), 0);
  EXPECT_LE(errors_with(0.7 * code_block.ideal_bits, false), side_info_errors + 5);
  EXPECT_NEAR(errors_with(0, false), side_info_errors, 2);
}

TEST(Ldpca, BeatsARegularCodeOnTheSymmetricChannel) {
  // Crossovers of entropy 0.05 to 0.7, and the rates of OpenDVC's LDPCA there.
  const std::map<double, double> peers = {
      {0.00561, 0.100}, {0.01299, 0.173}, {0.05324, 0.407}, {0.11003, 0.619}, {0.18930, 0.818}};
  constexpr int kCodeBlocks = 60;
  const SyndromeCode& code = shared_code("ldpca", {1584, 1});
  const auto decoder = make_code_block_decoder("ldpca", code);
  Random random(4);
  for (const auto& [crossover, peer] : peers) {
    const std::vector<float> llrs(1584, std::log((1 - crossover) / crossover));
    std::vector<uint8_t> bits(1584);
    std::vector<uint8_t> decoded(1584);
    double rate = 0;
    for (int code_block = 0; code_block < kCodeBlocks; ++code_block) {
      for (uint8_t& bit : bits) bit = random.chance(crossover) ? 1 : 0;
      StoredSyndrome syndrome(code, bits);
      decoder->decode({llrs, static_cast<float>(1200 * peer)}, syndrome, decoded);
      ASSERT_EQ(decoded, bits);
      rate += static_cast<double>(syndrome.bits_sent()) / (1584 * kCodeBlocks);
    }
    EXPECT_LT(rate, peer);
  }
}

}  // namespace
}  // namespace wzvc
