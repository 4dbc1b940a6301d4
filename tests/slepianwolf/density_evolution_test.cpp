#include "slepianwolf/design/density_evolution.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "slepianwolf/decoders/additive_decoder.h"
#include "slepianwolf/design/degree_search.h"
#include "support/error.h"

namespace wzvc {
namespace {

Ensemble regular(int column_degree, int check_degree) {
  return {{{column_degree, 1}}, {{check_degree, 1}}};
}

TEST(DensityEvolution, FindsThePublishedThresholdsOfRegularBinaryCodes) {
  // Richardson and Urbanke's, for sum-product on the binary symmetric channel.
  const DensityEvolution evolution = {.iterations = 200, .population = 10000};
  EXPECT_NEAR(1 - evolution.threshold(regular(3, 6), 0.8, 1, 1e-3), 0.084, 0.003);
  EXPECT_NEAR(1 - evolution.threshold(regular(4, 8), 0.8, 1, 1e-3), 0.076, 0.003);
  EXPECT_NEAR(1 - evolution.threshold(regular(3, 4), 0.8, 1, 1e-3), 0.167, 0.003);
}

TEST(DensityEvolution, TellsWhereALongCodeOverGf4StartsToDecode) {
  const Ensemble ensemble = {{{2, 0.3}, {4, 0.7}}, {{4, 0.5}, {6, 0.5}}};
  const double threshold =
      DensityEvolution{.field_size = 4, .iterations = 60, .population = 5000}.threshold(ensemble);
  Random random(1);
  const FieldMatrix matrix = grow_field_matrix(GaloisField::of(2), 4000, ensemble, random);
  EXPECT_NEAR(matrix.rows(), 4000 * (0.5 / 4 + 0.5 / 6) / (0.3 / 2 + 0.7 / 4), 2);
  for (const double margin : {-0.02, 0.02}) {
    const NoisePmf pmf = symmetric_pmf(4, threshold + margin);
    const std::vector<uint8_t> code_block(matrix.columns);
    std::vector<uint8_t> side(matrix.columns);
    for (uint8_t& symbol : side) symbol = draw_noise(pmf, random);
    AdditiveDecoder decoder(matrix, matrix.syndrome(code_block), side);
    const double right = std::ranges::count(decoder.with_known_pmf(pmf).symbols, 0) / 4000.0;
    EXPECT_EQ(right > 0.99, margin > 0) << right;
  }
}

TEST(DensityEvolution, KnowsTheSlepianWolfLimit) {
  EXPECT_NEAR(slepian_wolf_limit(2, 0.5), 0.889972, 1e-6);
  // The hashing bound of the depolarising channel is the same equation.
  EXPECT_NEAR(slepian_wolf_limit(4, 0.5), 0.8107, 1e-4);
}

TEST(DensityEvolution, RefusesWhatItCannotEvolve) {
  EXPECT_THROW(DensityEvolution{.field_size = 3}.converges(regular(3, 6), 0.9), Error);
  EXPECT_THROW(DensityEvolution{.population = 0}.converges(regular(3, 6), 0.9), Error);
  EXPECT_THROW(DensityEvolution().converges(regular(0, 6), 0.9), Error);
  EXPECT_THROW(DensityEvolution().converges({}, 0.9), Error);
}

TEST(DegreeSearch, BeatsTheRegularCodeAtItsRateOnNoiseThatItHasNotSeen) {
  const DegreeSearch search = {.column_degrees = {2, 3, 8},
                               .check_degrees = {5, 6, 7, 9},
                               .candidates = 8,
                               .generations = 8};
  const Ensemble found = search.run({.iterations = 60, .population = 2000});
  EXPECT_NEAR(found.rate(), 0.5, 1e-5);
  // The (3, 6) code stops at a crossover probability of 0.084.
  EXPECT_TRUE((DensityEvolution{.seed = 2}.converges(found, 1 - 0.089)));
}

TEST(DegreeSearch, RefusesDegreesThatCannotGiveTheRate) {
  EXPECT_THROW((DegreeSearch{.column_degrees = {3}, .check_degrees = {8, 9}}.run({})), Error);
  EXPECT_THROW((DegreeSearch{.column_degrees = {}, .check_degrees = {6}}.run({})), Error);
}

}  // namespace
}  // namespace wzvc
