#include "slepianwolf/priors/markov_field.h"

#include <cmath>
#include <numeric>

#include "slepianwolf/codes/convolutional.h"
#include "slepianwolf/decoders/llr_bcjr.h"
#include "slepianwolf/decoders/stored_syndrome.h"
#include "slepianwolf/priors/field_weights.h"
#include "slepianwolf/priors/mrf_prior.h"
#include "support/random.h"
#include "tests/support/every_target.h"

namespace wzvc {
namespace {

std::vector<float> normal_noise(size_t count, double deviation, Random& random) {
  std::vector<float> noise(count);
  for (float& value : noise) value = deviation * random.normal();
  return noise;
}

struct RandomCodewords {
  RandomCodewords(size_t length, double deviation) : order(length) {
    Random random(length);
    std::iota(order.begin(), order.end(), 0);
    random.shuffle(order);
    for (auto* llrs : {&systematic, &parity, &a_priori}) {
      *llrs = normal_noise(length * kCodeBlocksAtOnce, deviation, random);
    }
  }

  std::vector<float> decode(decltype(run_llr_bcjr) kernel) const {
    std::vector<float> extrinsic(a_priori.size());
    std::vector<float> scratch;
    kernel({order, systematic, parity}, a_priori, extrinsic, scratch);
    return extrinsic;
  }

  std::vector<uint32_t> order;
  std::vector<float> systematic, parity, a_priori;
};

TEST(LlrBcjr, EqualsBruteForce) {
  constexpr size_t kLength = 9;
  const RandomCodewords code_blocks(kLength, 2);
  const std::vector<float> extrinsic = code_blocks.decode(run_llr_bcjr);
  for (size_t code_block = 0; code_block < kCodeBlocksAtOnce; ++code_block) {
    const auto placed = [&](size_t k) {
      return code_blocks.order[k] * kCodeBlocksAtOnce + code_block;
    };
    double sums[kLength][2] = {};
    for (unsigned input = 0; input < 1 << kLength; ++input) {
      const unsigned parity = kFiveSevenCode.run(0, input, kLength).parity;
      const auto bit = [](unsigned bits, size_t k) { return bits >> (kLength - 1 - k) & 1; };
      double energy = 0;
      for (size_t k = 0; k < kLength; ++k) {
        const size_t sent = k * kCodeBlocksAtOnce + code_block;
        energy += bit(input, k) * (code_blocks.systematic[sent] + code_blocks.a_priori[placed(k)]) +
                  bit(parity, k) * code_blocks.parity[sent];
      }
      for (size_t k = 0; k < kLength; ++k) sums[k][bit(input, k)] += std::exp(-energy);
    }
    for (size_t k = 0; k < kLength; ++k) {
      EXPECT_NEAR(extrinsic[placed(k)] + code_blocks.a_priori[placed(k)],
                  std::log(sums[k][0] / sums[k][1]), 1e-3);
    }
  }
}

TEST(LlrBcjr, EveryTargetEqualsThePlainVersionAndStaysFinite) {
  for (const double deviation : {2, 1000}) {
    const RandomCodewords code_blocks(301, deviation);
    const std::vector<float> expected = code_blocks.decode(plain::run_llr_bcjr);
    EXPECT_TRUE(std::ranges::all_of(expected, [](float llr) { return std::isfinite(llr); }));
    on_every_simd_target([&] { EXPECT_EQ(code_blocks.decode(run_llr_bcjr), expected); });
  }
}

TEST(MarkovField, SumsOnlyTheNeighboursThatExist) {
  // . 1 2
  // 4 8 16
  // 32
  const std::vector<float> spins = {1, 2, 4, 8, 16, 32};
  std::vector<float> sums(spins.size());
  sum_neighbours({.row_length = 3, .first_column = 1}, spins, sums);
  EXPECT_EQ(sums, std::vector<float>({2 + 8, 1 + 16, 8 + 32, 1 + 4 + 16, 2 + 8, 4}));
}

TEST(MarkovField, ANeighbourThatIsLikelyZeroHasAPositiveSpin) {
  const std::vector<float> llrs = {std::log(3.0F), 0, -100};
  std::vector<float> spins(llrs.size());
  to_spins(llrs, spins);
  EXPECT_NEAR(spins[0], 0.75 - 0.25, 1e-5);
  EXPECT_NEAR(spins[1], 0, 1e-5);
  EXPECT_NEAR(spins[2], -1, 1e-5);
}

TEST(MarkovField, EveryTargetEqualsThePlainVersion) {
  Random random(1);
  for (int trial = 0; trial < 40; ++trial) {
    Lattice lattice = {.row_length = 1 + random.below(40),
                       .planes = trial % 2 == 0 ? 1 : kCodeBlocksAtOnce};
    lattice.first_column = random.below(lattice.row_length);
    const auto llrs = normal_noise((1 + random.below(150)) * lattice.planes, 4, random);
    const auto field = [&](decltype(to_spins) spins_of, decltype(sum_neighbours) sum) {
      std::vector<float> spins(llrs.size());
      std::vector<float> sums(llrs.size(), 99);
      spins_of(llrs, spins);
      sum(lattice, spins, sums);
      return sums;
    };
    const auto expected = field(plain::to_spins, plain::sum_neighbours);
    on_every_simd_target([&] { EXPECT_EQ(field(to_spins, sum_neighbours), expected); });
  }
}

TEST(FieldWeights, RecoversTheWeightsOfAGibbsSample) {
  constexpr int kSide = 128;
  constexpr int kPlane = 6;
  Random random(2);
  Grid<uint8_t> temporal_bits(kSide, kSide);
  for (uint8_t& neighbour : temporal_bits.values) neighbour = random.below(256);
  Grid<uint8_t> bits(kSide, kSide);
  for (uint8_t& byte : bits.values) byte = random.below(256);
  for (int sweep = 0; sweep < 12; ++sweep) {
    for (int y = 1; y + 1 < kSide; ++y) {
      for (int x = 1; x + 1 < kSide; ++x) {
        const auto spin = [](uint8_t byte) { return 1 - 2 * (byte >> kPlane & 1); };
        const int around = spin(bits.at(x - 1, y)) + spin(bits.at(x + 1, y)) +
                           spin(bits.at(x, y - 1)) + spin(bits.at(x, y + 1));
        const double one = 1 / (1 + std::exp(0.5 * around + 1.2 * spin(temporal_bits.at(x, y))));
        bits.at(x, y) = (bits.at(x, y) & ~(1 << kPlane)) | (random.chance(one) ? 1 << kPlane : 0);
      }
    }
  }
  const auto weights = estimate_field_weights(bits, temporal_bits, {});
  EXPECT_NEAR(weights[kPlane].spatial, 0.5, 0.05);
  EXPECT_NEAR(weights[kPlane].temporal, 1.2, 0.1);
  EXPECT_NEAR(weights[0].spatial, 0, 0.05);
  EXPECT_NEAR(weights[0].temporal, 0, 0.05);
  EXPECT_EQ(estimate_field_weights(bits, {}, {.temporal = false})[kPlane].temporal, 0);
}

TEST(FieldWeights, AConstantPlaneGetsTheShortestExactFit) {
  const Grid<uint8_t> flat(12, 12, 0xf0);
  const double odds = std::log(100.5 / 0.5);
  for (const FieldWeights& weights : estimate_field_weights(flat, flat, {})) {
    EXPECT_NEAR(weights.spatial, odds * 4 / 17, 1e-4);
    EXPECT_NEAR(weights.temporal, odds / 17, 1e-4);
  }
  const Grid<uint8_t> tiny(2, 1);
  EXPECT_EQ(estimate_field_weights(tiny, tiny, {})[0].spatial, 0);
}

TEST(MrfPrior, EveryTargetEqualsThePlainVersion) {
  Random random(3);
  std::array<std::vector<float>, 5> inputs;
  for (auto& input : inputs) input = normal_noise(10 * FieldTerms::kLanes, 9, random);
  const FieldTerms field = {{inputs[0], inputs[1], inputs[2]}, inputs[3], inputs[4]};
  const std::array weights = {0.5F, 0.25F, -1.0F};
  std::vector<float> expected(inputs[0].size());
  const FieldEquations equations = plain::apply_field(field, weights, expected);
  on_every_simd_target([&] {
    std::vector<float> llrs(expected.size());
    EXPECT_EQ(apply_field(field, weights, llrs), equations);
    EXPECT_EQ(llrs, expected);
  });
}

/// What a plane of 44x36 bits costs, whose side information has one bit in ten wrong.
size_t bits_sent(const char* code_name, const char* prior_name, int patch_side) {
  Random random(4);
  std::vector<uint8_t> bits, side_bits;
  std::vector<float> channel;
  for (int i = 0; i < 44 * 36; ++i) {
    bits.push_back(Random(i % 44 / patch_side * 100 + i / 44 / patch_side).below(2));
    side_bits.push_back(bits.back() ^ (random.chance(0.1) ? 1 : 0));
    channel.push_back((1 - 2 * side_bits.back()) * std::log(9.0F));
  }
  const SyndromeCode& code = shared_code(code_name, {bits.size(), 1});
  StoredSyndrome source(code, bits);
  const auto prior = make_source_prior(prior_name, {.row_length = 44, .side_bits = side_bits});
  std::vector<uint8_t> decoded(bits.size());
  make_code_block_decoder(code_name, code)->decode({channel, 200, prior.get()}, source, decoded);
  EXPECT_EQ(decoded, bits);
  return source.bits_sent();
}

TEST(MrfPrior, SavesBitsOnPatchesAndCostsLittleOnNoise) {
  for (const char* code : {"ldpca", "turbo"}) {
    EXPECT_LT(bits_sent(code, "mrf", 9), 0.7 * bits_sent(code, "none", 9)) << code;
    EXPECT_LT(bits_sent(code, "mrf", 1), 1.06 * bits_sent(code, "none", 1)) << code;
  }
}

}  // namespace
}  // namespace wzvc
