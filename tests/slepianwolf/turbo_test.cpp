#include <bit>
#include <cmath>
#include <numeric>

#include "slepianwolf/codes/turbo_code.h"
#include "slepianwolf/decoders/hyper_trellis.h"
#include "slepianwolf/decoders/stored_syndrome.h"
#include "support/error.h"
#include "support/random.h"
#include "tests/support/every_target.h"

namespace wzvc {
namespace {

using Bytes = std::vector<uint8_t>;

TEST(RecursiveCode, HasTheBranchOfThePapersFigure2) {
  // Input 11 from state 00 gives parity 1 then 0, and leaves only the older cell set.
  const auto branch = kFiveSevenCode.run(0, 0b11, 2);
  EXPECT_EQ(branch.parity, 0b10U);
  EXPECT_EQ(branch.state, 0b10U);
}

TEST(RecursiveCode, ImpulseResponseIsTheLongDivisionOfItsPolynomials) {
  Bytes bits(12);
  bits[0] = 1;
  k3gppConstituent.encode(bits, bits);
  EXPECT_EQ(bits, Bytes({1, 1, 1, 1, 0, 0, 1, 0, 1, 1, 1, 0}));
}

/// Random inputs for one constituent decoder, with parity from a random code block.
struct RandomBlock {
  RandomBlock(const RecursiveCode& code, int bits, size_t length, double sent_share)
      : order(length),
        channel(length << bits),
        a_priori(channel),
        extrinsic(channel),
        decisions(length) {
    Random random(length * 16 + bits);
    std::iota(order.begin(), order.end(), 0);
    random.shuffle(order);
    for (float& probability : channel) probability = 0.01 + std::pow(random.uniform(), 3);
    for (float& probability : a_priori) probability = 0.1 + random.uniform();
    unsigned state = 0;
    for (size_t k = 0; k < length; ++k) {
      const auto branch = code.run(state, random.below(1 << bits), bits);
      state = branch.state;
      uint8_t sent = 0;
      for (int bit = 0; bit < bits; ++bit) sent |= random.chance(sent_share) ? 1 << bit : 0;
      parity.push_back({sent, static_cast<uint8_t>(branch.parity & sent)});
    }
  }

  BcjrBlock view() {
    return {order, parity, channel.data(), a_priori.data(), extrinsic.data(), decisions.data()};
  }
  double input(size_t index) const { return double{channel[index]} * a_priori[index]; }
  double posterior(size_t position, int values, int x) const {
    const auto weight = [&](int v) {
      return input(position * values + v) * extrinsic[position * values + v];
    };
    double sum = 0;
    for (int v = 0; v < values; ++v) sum += weight(v);
    return weight(x) / sum;
  }

  std::vector<uint32_t> order;
  std::vector<SectionParity> parity;
  std::vector<float> channel, a_priori, extrinsic;
  Bytes decisions;
};

/// The posterior of every value of every symbol, from encoding each possible code block.
std::vector<double> brute_force(const RecursiveCode& code, int bits, const RandomBlock& block) {
  const size_t length = block.order.size();
  std::vector<double> posterior(block.channel.size());
  double total = 0;
  Bytes stream(length * bits);
  for (unsigned code_block = 0; code_block < 1U << stream.size(); ++code_block) {
    const auto index = [&](size_t k) {
      return (block.order[k] << bits) + (code_block >> (length - 1 - k) * bits & ((1 << bits) - 1));
    };
    for (size_t k = 0; k < stream.size(); ++k)
      stream[k] = code_block >> (stream.size() - 1 - k) & 1;
    code.encode(stream, stream);
    double weight = 1;
    for (size_t k = 0; k < length; ++k) {
      int parity = 0;
      for (int bit = 0; bit < bits; ++bit) parity = parity << 1 | stream[k * bits + bit];
      weight *= (parity & block.parity[k].sent) == block.parity[k].bits ? block.input(index(k)) : 0;
    }
    for (size_t k = 0; k < length; ++k) posterior[index(k)] += weight;
    total += weight;
  }
  for (double& probability : posterior) probability /= total;
  return posterior;
}

TEST(HyperTrellis, BcjrEqualsBruteForceOnShortBlocks) {
  for (const RecursiveCode& code : {k3gppConstituent, kDiscoverConstituent}) {
    for (const int bits : {1, 2, 3, 4, 6}) {
      RandomBlock block(code, bits, 12 / bits, 0.4);
      std::vector<float> scratch;
      const float errors = run_bcjr(HyperTrellis(code, bits), block.view(), scratch);
      const std::vector<double> expected = brute_force(code, bits, block);
      double expected_errors = 0;
      for (size_t i = 0; i < block.order.size(); ++i) {
        const double* row = &expected[i << bits];
        for (int x = 0; x < 1 << bits; ++x) {
          EXPECT_NEAR(block.posterior(i, 1 << bits, x), row[x], 1e-5) << bits << " bits";
        }
        EXPECT_EQ(block.decisions[i], std::max_element(row, row + (1 << bits)) - row);
        expected_errors += 1 - row[block.decisions[i]];
      }
      EXPECT_NEAR(errors, expected_errors, 1e-4);
    }
  }
}

/// Log-MAP as textbooks have it, on the register's own states. Returns ln P(0) / P(1) by section.
std::vector<double> log_map(const RecursiveCode& code, const RandomBlock& block) {
  constexpr double kNever = -1e9;
  const auto max_star = [](double& a, double b) {
    a = std::max(a, b) + std::log1p(std::exp(-std::abs(a - b)));
  };
  const size_t length = block.order.size();
  const auto branches = [&](size_t k, const auto& visit) {
    for (unsigned branch = 0; branch < 2 * code.state_count(); ++branch) {
      const auto [to, parity] = code.run(branch / 2, branch % 2);
      if ((parity & block.parity[k].sent) != block.parity[k].bits) continue;
      visit(branch / 2, to, branch % 2, std::log(block.input(2 * block.order[k] + branch % 2)));
    }
  };
  std::vector alpha(length + 1, std::vector(code.state_count(), kNever));
  auto beta = alpha;
  alpha[0][0] = 0;
  beta[length].assign(code.state_count(), 0);
  for (size_t k = 0; k < length; ++k) {
    branches(k, [&](int from, int to, int, double gamma) {
      max_star(alpha[k + 1][to], alpha[k][from] + gamma);
    });
  }
  std::vector<double> llrs(length);
  for (size_t k = length; k-- > 0;) {
    double sums[2] = {kNever, kNever};
    branches(k, [&](int from, int to, int x, double gamma) {
      max_star(beta[k][from], gamma + beta[k + 1][to]);
      max_star(sums[x], alpha[k][from] + gamma + beta[k + 1][to]);
    });
    llrs[k] = sums[0] - sums[1];
  }
  return llrs;
}

TEST(HyperTrellis, BcjrEqualsLogMapOnALongBlock) {
  RandomBlock block(kDiscoverConstituent, 1, 1000, 0.5);
  std::vector<float> scratch;
  run_bcjr(HyperTrellis(kDiscoverConstituent, 1), block.view(), scratch);
  const std::vector<double> llrs = log_map(kDiscoverConstituent, block);
  for (size_t k = 0; k < llrs.size(); ++k) {
    ASSERT_NEAR(block.posterior(block.order[k], 2, 0), 1 / (1 + std::exp(-llrs[k])), 1e-4) << k;
  }
}

TEST(HyperTrellis, EveryTargetEqualsThePlainVersion) {
  for (const RecursiveCode& code : {k3gppConstituent, kDiscoverConstituent}) {
    for (const int bits : {1, 2, 4, 8}) {
      const HyperTrellis trellis(code, bits);
      RandomBlock expected(code, bits, 101, 0.3);
      const RandomBlock fresh = expected;
      std::vector<float> scratch;
      const float errors = plain::run_bcjr(trellis, expected.view(), scratch);
      on_every_simd_target([&] {
        RandomBlock block = fresh;
        EXPECT_EQ(run_bcjr(trellis, block.view(), scratch), errors);
        EXPECT_EQ(block.extrinsic, expected.extrinsic);
        EXPECT_EQ(block.decisions, expected.decisions);
      });
    }
  }
}

TEST(TurboCode, SendsACrc8FirstAndEncodesEightPlanesAtOnce) {
  const auto& code = dynamic_cast<const TurboCode&>(shared_code("turbo", {72, 1}));
  Bytes planes(72);
  Random random(1);
  for (size_t k = 0; k < planes.size(); ++k) {
    planes[code.order(0)[k]] = random.below(128) << 1 | ("123456789"[k / 8] >> (7 - k % 8) & 1);
  }
  Bytes together(code.syndrome_length());
  code.encode(planes, together);
  int crc = 0;
  for (int k = 0; k < 8; ++k) crc = crc << 1 | (together[k] & 1);
  EXPECT_EQ(crc, 0xf4);  // The published check value of CRC-8/SMBUS.

  for (uint8_t& bits : planes) bits = bits >> 5 & 1;
  for (uint8_t& bits : together) bits = bits >> 5 & 1;
  Bytes alone(code.syndrome_length());
  code.encode(planes, alone);
  EXPECT_EQ(alone, together);
}

TEST(TurboCode, TheSymmetricLayoutIsTheTextbooksCode) {
  const TurboCode code({50, 2}, k3gppConstituent, 4800, TurboCode::Layout::kSymmetric);
  ASSERT_EQ(code.syndrome_length(), 200U);
  Bytes symbols(50);
  Random random(1);
  for (uint8_t& symbol : symbols) symbol = random.below(4);
  Bytes syndrome(200);
  code.encode(symbols, syndrome);
  // 3GPP's shift register, on the bits in their own order.
  Bytes cells(3);
  Bytes parity;
  for (size_t k = 0; k < 100; ++k) {
    const uint8_t in = (symbols[k / 2] >> (1 - k % 2) & 1) ^ cells[1] ^ cells[2];
    parity.push_back(in ^ cells[0] ^ cells[2]);
    cells = {in, cells[0], cells[1]};
  }
  for (size_t k = 0; k < 200; k += 2) {
    EXPECT_EQ(syndrome[k], parity[code.parity_origins()[k].bit]);
    EXPECT_EQ(code.parity_origins()[k + 1].encoder, 1);
  }
}

TEST(TurboCode, KeepsBlocksWithin4800BitsAndInterleavesInsideThem) {
  const auto& code = dynamic_cast<const TurboCode&>(shared_code("turbo-symbol", {2399, 5}));
  const auto starts = code.block_starts();
  ASSERT_EQ(starts.size(), 4U);
  for (size_t block = 0; block < 3; ++block) {
    const size_t length = starts[block + 1] - starts[block];
    EXPECT_LE(length * 5, 4800U);
    const auto first = code.order(0).subspan(starts[block], length);
    const auto second = code.order(1).subspan(starts[block], length);
    EXPECT_TRUE(std::ranges::is_permutation(first, second));
    EXPECT_FALSE(std::ranges::equal(first, second));
  }
  EXPECT_THROW(shared_code("turbo-symbol", {10, 9}), Error);
}

/// Symbols that differ from the side information by rounded Laplacian noise, and their true LLRs or
/// probabilities.
struct NoisyCodeBlock {
  NoisyCodeBlock(std::string_view code, CodeBlockShape code_block_shape, double spread,
                 uint64_t seed)
      : name(code), shape(code_block_shape) {
    Random random(seed);
    const bool whole_symbols = find_code(code).whole_symbols;
    const int values = 1 << shape.symbol_bits;
    for (size_t i = 0; i < shape.length; ++i) {
      const double side = random.uniform() * values;
      symbols.push_back(std::clamp<int>(side + spread * random.laplacian(), 0, values - 1));
      const auto below = [&](int edge) {
        if (edge == 0 || edge == values) return edge == 0 ? 0.0 : 1.0;
        const double tail = std::exp(-std::abs(edge - side) / spread) / 2;
        return edge < side ? tail : 1 - tail;
      };
      for (int x = 0; x < values; ++x) {
        const double mass = below(x + 1) - below(x);
        if (mass > 0) entropy -= mass * std::log2(mass);
        if (whole_symbols) soft_input.push_back(mass);
      }
      if (!whole_symbols) soft_input.push_back(std::log(below(1) / (1 - below(1))));
    }
  }

  struct Outcome {
    bool decoded;
    Bytes symbols;
    size_t bits;
    bool operator==(const Outcome&) const = default;
  };

  Outcome decode(bool hyper = true, size_t fixed_length = SIZE_MAX) const {
    const SyndromeCode& code = shared_code(name, shape);
    StoredSyndrome source(code, symbols, fixed_length);
    Bytes result(shape.length);
    const bool decoded = make_code_block_decoder(name, code, {hyper})
                             ->decode({soft_input, entropy, prior, retries}, source, result);
    return {decoded, result, source.bits_sent()};
  }

  std::string_view name;
  CodeBlockShape shape;
  Bytes symbols;
  std::vector<float> soft_input;
  float entropy = 0;
  SourcePrior* prior = nullptr;
  int retries = 0;
};

TEST(TurboDecoder, DecodesPlanesNearTheirEntropy) {
  double bits = 0;
  double entropy = 0;
  for (int seed = 0; seed < 20; ++seed) {
    const NoisyCodeBlock code_block("turbo", {1584, 1}, 0.1 + 0.01 * seed, seed);
    const auto outcome = code_block.decode();
    ASSERT_TRUE(outcome.decoded);
    ASSERT_EQ(outcome.symbols, code_block.symbols);
    bits += outcome.bits;
    entropy += code_block.entropy;
  }
  EXPECT_GT(bits, entropy);
  EXPECT_LT(bits, 1.35 * entropy);
}

TEST(TurboDecoder, RecoversAnyShapeFromAModelThatIsCertainAndWrong) {
  for (const size_t length : {1, 2, 3, 17, 100}) {
    for (const int bits : {0, 1, 3, 8}) {
      NoisyCodeBlock code_block(bits == 0 ? "turbo" : "turbo-symbol", {length, std::max(bits, 1)},
                                0.03, 3);
      Random random(length);
      for (uint8_t& symbol : code_block.symbols)
        symbol = random.below(1 << code_block.shape.symbol_bits);
      for (const bool hyper : {true, false}) {
        EXPECT_EQ(code_block.decode(hyper).symbols, code_block.symbols) << length << " of " << bits;
        EXPECT_EQ(code_block.decode(hyper, 10000).symbols, code_block.symbols)
            << length << " of " << bits;
      }
    }
  }
}

TEST(TurboDecoder, BothTrellisesAgreeOnSymbolsOfOneBit) {
  const NoisyCodeBlock code_block("turbo-symbol", {1000, 1}, 0.2, 4);
  EXPECT_EQ(code_block.decode(true), code_block.decode(false));
  EXPECT_EQ(code_block.decode(true, 150), code_block.decode(false, 150));
}

TEST(TurboDecoder, TheHyperTrellisNeedsFewerBitsThanMarginalising) {
  const NoisyCodeBlock code_block("turbo-symbol", {1500, 4}, 0.3, 5);  // Two blocks.
  const auto hyper = code_block.decode(true);
  const auto marginalised = code_block.decode(false);
  EXPECT_EQ(hyper.symbols, code_block.symbols);
  EXPECT_EQ(marginalised.symbols, code_block.symbols);
  EXPECT_LT(hyper.bits, 1.25 * code_block.entropy);
  EXPECT_LT(hyper.bits, 0.8 * marginalised.bits);
}

TEST(TurboDecoder, SaysWhenTheSourceRanOutAndStillEstimatesWell) {
  const NoisyCodeBlock code_block("turbo", {1584, 1}, 0.1, 6);
  for (const size_t sent : {0, 5, 100}) {
    const auto outcome = code_block.decode(true, sent);
    EXPECT_FALSE(outcome.decoded);
    EXPECT_LT(std::inner_product(code_block.symbols.begin(), code_block.symbols.end(),
                                 outcome.symbols.begin(), 0, std::plus(), std::not_equal_to()),
              130);
  }
  EXPECT_TRUE(code_block.decode(true, 600).decoded);
}

TEST(TurboDecoder, EachRetryAsksForMore) {
  NoisyCodeBlock code_block("turbo", {500, 1}, 0.1, 7);
  size_t before = 0;
  for (code_block.retries = 0; code_block.retries < 3; ++code_block.retries) {
    const auto outcome = code_block.decode();
    EXPECT_EQ(outcome.symbols, code_block.symbols);
    EXPECT_GT(outcome.bits, std::exchange(before, outcome.bits));
  }
}

TEST(TurboDecoder, ExchangesExtrinsicInformationWithASourcePrior) {
  /// Knows that the bits come in equal pairs, which only helps with the code's extrinsic LLRs.
  struct Pairs : SourcePrior {
    static size_t partner(size_t i) { return i < 500 ? 500 + i * 137 % 500 : i * 73 % 500; }
    void update(std::span<const float> channel, std::span<const float> extrinsic,
                std::span<float> llrs) override {
      for (size_t i = 0; i < llrs.size(); ++i) llrs[i] = channel[i] + extrinsic[partner(i)];
    }
  } pairs;
  NoisyCodeBlock code_block("turbo", {1000, 1}, 0.15, 8);
  for (size_t i = 0; i < 500; ++i) {
    code_block.symbols[Pairs::partner(i)] = code_block.symbols[i];
    code_block.soft_input[Pairs::partner(i)] = code_block.soft_input[i];
  }
  code_block.entropy /= 2;
  const size_t alone = code_block.decode().bits;
  code_block.prior = &pairs;
  const auto outcome = code_block.decode();
  EXPECT_EQ(outcome.symbols, code_block.symbols);
  EXPECT_LT(outcome.bits, 0.95 * alone);
}

}  // namespace
}  // namespace wzvc
