#include <cmath>
#include <set>

#include "slepianwolf/codes/nonbinary_code.h"
#include "slepianwolf/decoders/additive_decoder.h"
#include "slepianwolf/decoders/nonbinary_decoder.h"
#include "slepianwolf/decoders/stored_syndrome.h"
#include "slepianwolf/estimators/correlation_em.h"
#include "support/error.h"
#include "tests/support/every_target.h"

namespace wzvc {
namespace {

constexpr std::array<DegreeShare, 1> kDegreeFour = {{{4, 1}}};

std::vector<uint8_t> uniform_symbols(size_t count, int size, Random& random) {
  std::vector<uint8_t> symbols(count);
  for (uint8_t& symbol : symbols) symbol = random.below(size);
  return symbols;
}

std::vector<float> random_priors(int columns, int size, Random& random) {
  std::vector<float> priors(columns * size);
  for (float& prior : priors) prior = static_cast<float>(0.02 + std::pow(random.uniform(), 3));
  return priors;
}

/// Uniform symbols, and side information with additive noise.
struct NoisyPair {
  NoisyPair(size_t length, const NoisePmf& pmf, Random& random)
      : symbols(uniform_symbols(length, static_cast<int>(pmf.size()), random)), side(symbols) {
    for (uint8_t& symbol : side) symbol ^= draw_noise(pmf, random);
  }

  std::vector<float> probabilities(const NoisePmf& pmf) const {
    return symbol_probabilities(pmf, side);
  }

  std::vector<uint8_t> symbols;
  std::vector<uint8_t> side;
};

TEST(GaloisField, MultipliesAsPolynomialsDoAndDivides) {
  const std::array<int, 8> moduli = {0b11,     0b111,     0b1011,     0b10011,
                                     0b100101, 0b1000011, 0b10001001, 0b100011101};
  for (int bits = 1; bits <= 8; ++bits) {
    const GaloisField& field = GaloisField::of(bits);
    int wrong = 0;
    for (int a = 0; a < field.size(); ++a) {
      for (int b = 0; b < field.size(); ++b) {
        int product = 0;
        for (int k = 0; k < bits; ++k) product ^= ((b >> k) & 1) * (a << k);
        for (int k = bits - 1; k >= 0; --k)
          product ^= ((product >> (bits + k)) & 1) * (moduli[bits - 1] << k);
        if (field.multiply(a, b) != product || (b != 0 && field.divide(product, b) != a)) ++wrong;
      }
    }
    EXPECT_EQ(wrong, 0) << bits;
  }
  EXPECT_THROW(GaloisField::of(9), Error);
}

TEST(FieldMatrix, GrowsTheDegreesAskedForWithNoCycleOfFour) {
  Random random(1);
  const std::array<DegreeShare, 2> degrees = {{{4, 0.6}, {8, 0.4}}};
  const FieldMatrix matrix = grow_field_matrix(GaloisField::of(3), 400, 3, degrees, random);
  ASSERT_EQ(matrix.rows(), 180 + 60);
  std::set<std::pair<int, int>> pairs;
  int repeats = 0;
  for (int row = 0; row < matrix.rows(); ++row) {
    EXPECT_EQ(matrix.row(row).size(), row < 60 ? 8U : 4U);
    for (const auto& a : matrix.row(row)) {
      for (const auto& b : matrix.row(row)) {
        if (b.column >= 396) continue;  // The last columns take what sockets are left.
        if (a.column < b.column && !pairs.emplace(a.column, b.column).second) ++repeats;
      }
    }
  }
  EXPECT_EQ(repeats, 0);
  EXPECT_THROW(grow_field_matrix(GaloisField::of(3), 2, 3, degrees, random), Error);
}

TEST(FieldPropagation, TheCheckUpdateEqualsBruteForce) {
  Random random(2);
  for (int bits = 1; bits <= 8; ++bits) {
    const GaloisField& field = GaloisField::of(bits);
    const int size = field.size();
    std::array<FieldMatrix::Entry, 3> row{};
    for (int k = 0; k < 3; ++k) row[k] = {k, static_cast<uint8_t>(1 + random.below(size - 1))};
    FieldMatrix matrix{&field, 3};
    matrix.add_row(row);
    const std::vector<uint8_t> syndrome = uniform_symbols(1, size, random);
    const std::vector<float> priors = random_priors(3, size, random);

    std::vector<double> expected(priors.size());
    double all = 0;
    for (int a = 0; a < size; ++a) {
      for (int b = 0; b < size; ++b) {
        const int rest =
            syndrome[0] ^ field.multiply(a, row[0].factor) ^ field.multiply(b, row[1].factor);
        const int c = field.divide(rest, row[2].factor);
        const double weight = priors[a] * priors[size + b] * priors[2 * size + c];
        for (const int i : {a, size + b, 2 * size + c}) expected[i] += weight;
        all += weight;
      }
    }
    FieldPropagation propagation(field, 3);
    propagation.set_priors(priors);
    propagation.start(matrix, syndrome);
    propagation.iterate();
    const std::vector<float> posteriors = propagation.posteriors();
    for (size_t i = 0; i < priors.size(); ++i)
      ASSERT_NEAR(posteriors[i], expected[i] / all, 1e-5) << bits;
  }
}

TEST(FieldPropagation, EveryTargetEqualsThePlainKernels) {
  Random random(3);
  for (const int bits : {1, 2, 3, 4, 6}) {
    const GaloisField& field = GaloisField::of(bits);
    const FieldMatrix matrix = grow_field_matrix(field, 52, 3, kDegreeFour, random);
    const std::vector<uint8_t> syndrome = uniform_symbols(matrix.rows(), field.size(), random);
    const std::vector<float> priors = random_priors(52, field.size(), random);
    const auto run = [&](const FieldKernels& kernels) {
      FieldPropagation propagation(field, 52, kernels);
      propagation.set_priors(priors);
      propagation.start(matrix, syndrome);
      for (int k = 0; k < 8; ++k) propagation.iterate();
      return std::pair(propagation.iterate(), propagation.posteriors());
    };
    const auto expected = run(plain::field_kernels());
    on_every_simd_target([&] { EXPECT_EQ(run(field_kernels()), expected); });
  }
}

TEST(UncertainSource, HasTheRatesOfTheFourModels) {
  const std::vector<NoisePmf> pmfs = {{0.9, 0.1}, {0.2, 0.8}};
  const LogPrior first_only = [](const NoisePmf& pmf) { return std::log(pmf[0] > 0.5 ? 1 : 0); };
  const LogPrior uneven = [](const NoisePmf& pmf) { return std::log(pmf[0] > 0.5 ? 6 : 1); };
  // h(0.1) = 0.4690 and h(0.2) = 0.7219; the prior mixes the two into 0.2.
  EXPECT_NEAR((UncertainSource{true, pmfs, false, uneven}.achievable_rate()), 0.7219, 1e-4);
  EXPECT_NEAR((UncertainSource{true, pmfs}.achievable_rate()), 1, 1e-6);
  EXPECT_NEAR((UncertainSource{false, pmfs, false, first_only}.achievable_rate()), 0.4690, 1e-4);
  EXPECT_NEAR((UncertainSource{false, pmfs}.achievable_rate()), 0.7219, 1e-4);
  // The paper's set: at least 0.7 for zero, over GF(4).
  const UncertainSource paper{
      false, {{1, 0, 0, 0}, {0.7, 0.3, 0, 0}, {0.7, 0, 0.3, 0}, {0.7, 0, 0, 0.3}}, true};
  EXPECT_NEAR(paper.achievable_rate(), 1.36, 0.005);
}

TEST(AdditiveNoise, TheFirstEstimatesMatchAClosedFormAndFindAsymmetricNoise) {
  Random random(4);
  const FieldMatrix binary = grow_field_matrix(GaloisField::of(1), 400, 3, kDegreeFour, random);
  std::vector<uint8_t> difference(300);
  std::fill_n(difference.begin(), 90, 1);
  const double crossover = (1 - std::pow(1 - 2 * 0.3, 0.25)) / 2;
  EXPECT_NEAR(estimate_from_zeros(binary, difference)[1], crossover, 1e-9);
  EXPECT_NEAR(estimate_from_checks(binary, difference)[1], crossover, 1e-4);

  // Checks that share no column are independent, as the lemmas assume.
  const NoisePmf pmf = {0.8, 0.15, 0.05, 0};
  const std::array<DegreeShare, 1> pairs = {{{2, 1}}};
  const FieldMatrix matrix = grow_field_matrix(GaloisField::of(2), 40000, 1, pairs, random);
  std::vector<uint8_t> noise(matrix.columns);
  for (uint8_t& value : noise) value = draw_noise(pmf, random);
  EXPECT_NEAR(estimate_from_zeros(matrix, matrix.syndrome(noise))[0], 0.8, 0.01);
  const NoisePmf found = estimate_from_checks(matrix, matrix.syndrome(noise));
  for (int z = 0; z < 4; ++z) EXPECT_NEAR(found[z], pmf[z], 0.01);
}

TEST(AdditiveNoise, ADirichletPriorAddsItsCountsToTheMStep) {
  const std::vector<float> posteriors = {0.9F, 0.1F, 0.3F, 0.7F};
  const std::vector<uint8_t> side = {0, 1};
  EXPECT_NEAR(estimate_from_posteriors(posteriors, side)[1], 0.4 / 2, 1e-6);
  const LogPrior prior = [](const NoisePmf& pmf) {
    return std::log(pmf[0]) + 2 * std::log(pmf[1]);
  };
  EXPECT_NEAR(estimate_from_posteriors(posteriors, side, prior)[1], 2.4 / 5, 1e-4);
}

TEST(AdditiveDecoder, DecodesEachSourceModelAndLearnsTheNoise) {
  Random random(5);
  const FieldMatrix matrix = grow_field_matrix(GaloisField::of(2), 2000, 3, kDegreeFour, random);
  const NoisePmf pmf = {0.78, 0.15, 0.05, 0.02};
  const NoisyPair pair(2000, pmf, random);
  const std::vector<uint8_t> syndrome = matrix.syndrome(pair.symbols);
  AdditiveDecoder decoder(matrix, syndrome, pair.side);
  const LogPrior flat = [](const NoisePmf& other) { return std::log(other[0] > 0.7 ? 1 : 0); };
  for (const bool dynamic : {false, true}) {
    for (const LogPrior& prior : {LogPrior(), flat}) {
      const AdditiveDecoder::Result result = decoder.decode({dynamic, {pmf}, false, prior});
      EXPECT_TRUE(result.consistent);
      EXPECT_EQ(result.symbols, pair.symbols);
      for (int z = 0; z < 4; ++z) EXPECT_NEAR(result.pmf[z], pmf[z], 0.025);
    }
  }
  EXPECT_FALSE(decoder.with_known_pmf({0.25, 0.02, 0.03, 0.7}).consistent);
}

TEST(AdditiveDecoder, KeptMessagesDecodeACodeBlockThatThreeSeparateRoundsDoNot) {
  Random random(5);
  const FieldMatrix matrix = grow_field_matrix(GaloisField::of(2), 2000, 3, kDegreeFour, random);
  const NoisePmf pmf = symmetric_pmf(4, 0.715);
  int rescued = 0;
  for (int code_block = 0; code_block < 20; ++code_block) {
    const NoisyPair pair(2000, pmf, random);
    const auto decodes = [&](AdditiveDecoder::Messages messages) {
      AdditiveDecoder decoder(matrix, matrix.syndrome(pair.symbols), pair.side, messages);
      return decoder.with_em(pmf, nullptr).symbols == pair.symbols ? 1 : 0;
    };
    rescued +=
        decodes(AdditiveDecoder::Messages::kKept) - decodes(AdditiveDecoder::Messages::kCleared);
  }
  EXPECT_GT(rescued, 0);
}

TEST(CorrelationEm, LearnsTheDistributionOfAdditiveNoise) {
  Random random(6);
  const NoisePmf pmf = {0.7, 0.1, 0.15, 0.05};
  const NoisyPair pair(2000, pmf, random);
  const std::vector<float> wrong = pair.probabilities({0.9, 0.07, 0.02, 0.01});
  CorrelationEm correction(wrong, 4);
  for (int step = 0; step < 10; ++step) correction.learn(pair.probabilities(pmf));
  for (int z = 0; z < 4; ++z) EXPECT_NEAR(correction.corrected()[pair.side[0] ^ z], pmf[z], 0.01);
}

TEST(NonbinaryCode, EveryPrefixHoldsTrueChecksAndTheFullSyndromeGivesTheCodeBlock) {
  Random random(7);
  for (const size_t length : {1, 2, 3, 5, 64, 397, 4096}) {
    for (const int bits : {1, 2, 3, 5, 8}) {
      const NonbinaryCode code({length, bits});
      const std::vector<uint8_t> code_block = uniform_symbols(length, 1 << bits, random);
      std::vector<uint8_t> syndrome(code.syndrome_length());
      code.encode(code_block, syndrome);
      const auto sub = code.sub_code(std::span(syndrome).first(random.below(syndrome.size())));
      EXPECT_EQ(sub.matrix.syndrome(code_block), sub.syndrome);
      std::vector<uint8_t> back(length);
      code.invert(syndrome, back);
      EXPECT_EQ(back, code_block);
      EXPECT_TRUE(code.passes_check(back, syndrome));
      back[length / 2] ^= 1 << (bits - 1);
      EXPECT_FALSE(code.passes_check(back, syndrome));
    }
  }
  EXPECT_THROW(NonbinaryCode({4097, 2}), Error);
}

class NonbinaryDecoding : public testing::Test {
 protected:
  static constexpr size_t kLength = 1584;

  /// The bits sent, or 0 if the decoder says that it failed.
  size_t send(const NoisePmf& assumed, const NonbinaryTuning& tuning = {},
              size_t fixed_length = SIZE_MAX) {
    StoredSyndrome syndrome(code_, pair_.symbols, fixed_length);
    std::vector<uint8_t> symbols(kLength);
    const std::vector<float> probabilities = pair_.probabilities(assumed);
    const auto entropy = static_cast<float>(kLength * entropy_bits(assumed));
    const bool decoded = make_tuned_nonbinary_decoder(code_, tuning)
                             ->decode({probabilities, entropy}, syndrome, symbols);
    EXPECT_EQ(symbols, decoded ? pair_.symbols : pair_.side);
    return decoded ? syndrome.bits_sent() : 0;
  }

  const NoisePmf law_ = {0.8, 0.1, 0.05, 0.02, 0.01, 0.01, 0.005, 0.005};
  const double ideal_ = kLength * entropy_bits(law_);
  const SyndromeCode& code_ = shared_code("nonbinary", {kLength, 3});
  Random random_{8};
  NoisyPair pair_{kLength, law_, random_};
};

TEST_F(NonbinaryDecoding, SendsFromOneTo1Point4TimesTheEntropy) {
  EXPECT_NEAR(static_cast<double>(send(law_)) / ideal_, 1.2, 0.2);
}

TEST_F(NonbinaryDecoding, EmCorrectsAModelThatExpectsTheWrongErrors) {
  const NoisePmf reversed = {0.8, 0.001, 0.002, 0.004, 0.008, 0.02, 0.045, 0.12};
  EXPECT_LT(send(reversed), send(reversed, {.learning_period = 0}) * 9 / 10);
}

TEST_F(NonbinaryDecoding, RecoversFromAModelThatIsCertainAndWrong) {
  EXPECT_GT(send({0, 0, 0, 0, 0, 0, 0, 1}), 0U);
}

TEST_F(NonbinaryDecoding, WithoutFeedbackItDecodesOrSaysThatItFailed) {
  EXPECT_GT(send(law_, {}, static_cast<size_t>(1.4 * ideal_)), 0U);
  for (const size_t too_few : {0, 10, 17, 1000}) EXPECT_EQ(send(law_, {}, too_few), 0U);
}

}  // namespace
}  // namespace wzvc
