#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <map>
#include <set>

#include "slepianwolf/codes/accumulated_code.h"
#include "slepianwolf/codes/edge_growth.h"
#include "support/error.h"
#include "support/random.h"

namespace wzvc {
namespace {

using ::testing::ElementsAre;

const AccumulatedCode& code_of(std::string_view name, size_t length) {
  return dynamic_cast<const AccumulatedCode&>(shared_code(name, {length, 1}));
}

std::vector<uint8_t> random_bytes(size_t count, uint32_t limit, Random& random) {
  std::vector<uint8_t> bytes(count);
  for (uint8_t& byte : bytes) byte = random.below(limit);
  return bytes;
}

std::vector<uint8_t> plane_of(std::vector<uint8_t> bytes, int plane) {
  for (uint8_t& byte : bytes) byte = byte >> plane & 1;
  return bytes;
}

/// For each slot, its checks in the sub-code of `rows` rows, in rising order.
std::vector<std::vector<int>> checks_of_slots(const AccumulatedDesign& design, int rows) {
  const int lift = design.matrix.lift;
  const std::vector<int> merged = merged_checks(design.order, rows);
  std::vector<std::vector<int>> checks(design.matrix.slots());
  for (const Circulant& one : design.matrix.expanded().edges) {
    checks[one.column].push_back(merged[one.row / lift] * lift + one.row % lift);
  }
  for (std::vector<int>& list : checks) std::ranges::sort(list);
  return checks;
}

// Higher rates only split checks, so what holds of the lowest rate holds of all.
bool has_double_edge(const AccumulatedDesign& design) {
  return std::ranges::any_of(checks_of_slots(design, design.fewest_rows), [](const auto& checks) {
    return std::ranges::adjacent_find(checks) != checks.end();
  });
}

TEST(MatrixInverse, ExistsExactlyWhenNoInputButZeroGivesZero) {
  constexpr int kSize = 7;
  Random random(1);
  int invertible = 0;
  for (int trial = 0; trial < 200; ++trial) {
    std::vector<Circulant> edges;
    for (int k = 0; k < kSize * kSize; ++k) {
      if (random.chance(0.4)) edges.push_back({k / kSize, k % kSize, 0});
    }
    std::map<std::vector<uint8_t>, std::vector<uint8_t>> inputs;
    for (int value = 0; value < 1 << kSize; ++value) {
      std::vector<uint8_t> bits(kSize);
      std::vector<uint8_t> checks(kSize);
      for (int k = 0; k < kSize; ++k) bits[k] = value >> k & 1;
      for (const Circulant& edge : edges) checks[edge.row] ^= bits[edge.column];
      inputs[checks] = bits;
    }
    const auto inverse = MatrixInverse::of({kSize, 1, edges});
    ASSERT_EQ(inverse.has_value(), inputs.size() == 1 << kSize);
    if (!inverse) continue;
    ++invertible;
    for (const auto& [checks, bits] : inputs) ASSERT_EQ(inverse->solve(checks), bits);
  }
  EXPECT_GT(invertible, 20);
}

TEST(EdgeGrowth, FillsChecksEvenlyWithoutFourCycles) {
  Random random(1);
  std::set<std::pair<int, int>> pairs;
  std::vector<int> loads(60);
  for (const std::vector<int>& checks : grow_edges(std::vector(120, 3), 60, random)) {
    ASSERT_EQ(checks.size(), 3U);
    for (int k = 0; k < 3; ++k) {
      ++loads[checks[k]];
      EXPECT_TRUE(pairs.insert(std::minmax(checks[k], checks[(k + 1) % 3])).second);
    }
  }
  EXPECT_THAT(loads, testing::Each(testing::AllOf(testing::Ge(5), testing::Le(7))));
}

TEST(AccumulatedCode, SendsInTheBisectingOrderOfThePaper) {
  // There, counting from 1: 8, then 4, then 2 and 6, then 1, 3, 5 and 7.
  EXPECT_THAT(bisecting_order(8), ElementsAre(7, 3, 1, 5, 0, 2, 4, 6));
  EXPECT_THAT(merged_checks(bisecting_order(8), 3), ElementsAre(0, 0, 1, 1, 2, 2, 2, 2));
}

class LdpcCodes : public testing::TestWithParam<const char*> {};
INSTANTIATE_TEST_SUITE_P(All, LdpcCodes, testing::Values("ldpca", "ldpc-merge", "ldpc-split"));

TEST_P(LdpcCodes, EncodeEightPlanesAsThePlainEncoderDoesEachAndInvertThem) {
  Random random(2);
  for (const size_t length : {1, 2, 65, 67, 255, 396, 792, 1584, 2001, 6336}) {
    SCOPED_TRACE(length);
    const AccumulatedCode& code = code_of(GetParam(), length);
    const std::vector<uint8_t> planes = random_bytes(length, 256, random);
    std::vector<uint8_t> syndromes(code.syndrome_length());
    code.encode(planes, syndromes);
    for (const int plane : {0, 3, 7}) {
      const std::vector<uint8_t> code_block = plane_of(planes, plane);
      ASSERT_EQ(plane_of(syndromes, plane), plain::encode(code, code_block));
      std::vector<uint8_t> recovered(length);
      code.invert(plane_of(syndromes, plane), recovered);
      ASSERT_EQ(recovered, code_block);
    }
    EXPECT_FALSE(has_double_edge(code.design()));
  }
}

TEST_P(LdpcCodes, RefuseOtherShapes) {
  const CodeType& type = find_code(GetParam());
  EXPECT_THROW(type.make({0, 1}), Error);
  EXPECT_THROW(type.make({type.max_length + 1, 1}), Error);
  EXPECT_THROW(type.make({100, 2}), Error);
}

TEST(Ldpca, HasSixtySixRatesOf24BitsAtQcif) {
  const AccumulatedCode& code = code_of("ldpca", 1584);
  EXPECT_EQ(code.design().fewest_rows, 1);
  EXPECT_EQ(code.design().rows_per_step, 1);
  EXPECT_EQ(code.bits_for(1), 8 + 24U);
  EXPECT_EQ(code.bits_for(66), code.syndrome_length());
}

TEST(Ldpca, HasTheSameSyndromeWithDiscoversLowestRate) {
  const AccumulatedCode& code = code_of("ldpca-48", 1584);
  EXPECT_EQ(code.bits_for(code.design().fewest_rows), 8 + 48U);
  Random random(1);
  const std::vector<uint8_t> code_block = random_bytes(1584, 2, random);
  EXPECT_EQ(plain::encode(code, code_block), plain::encode(code_of("ldpca", 1584), code_block));
}

TEST(CoarseMergeCode, HasTheSameSyndromeAndSendsARowOfEveryPeriodAtOnce) {
  const AccumulatedCode& code = code_of("ldpc-merge-coarse", 1584);
  EXPECT_EQ(code.bits_for(code.design().fewest_rows + code.design().rows_per_step), 8 + 2 * 33U);
  Random random(1);
  const std::vector<uint8_t> code_block = random_bytes(1584, 2, random);
  EXPECT_EQ(plain::encode(code, code_block),
            plain::encode(code_of("ldpc-merge", 1584), code_block));
}

TEST(SplitCode, HasDiscoversRatesAndTheDegreesOfTheMergingCode) {
  const AccumulatedCode& code = code_of("ldpc-split", 1584);
  const int fewest = code.design().fewest_rows;
  EXPECT_EQ(code.bits_for(fewest), 8 + 48U);
  EXPECT_EQ(code.bits_for(fewest + code.design().rows_per_step), 8 + 72U);
  const auto degrees_of = [](const AccumulatedDesign& design) {
    std::multiset<size_t> degrees;
    for (const auto& checks : checks_of_slots(design, design.fewest_rows))
      degrees.insert(checks.size());
    return degrees;
  };
  EXPECT_EQ(degrees_of(code.design()), degrees_of(code_of("ldpc-merge", 1584).design()));
  // A baseline with codewords of weight 2 would bias the comparison towards merging.
  const auto checks = checks_of_slots(code.design(), fewest);
  EXPECT_EQ(std::set(checks.begin(), checks.end()).size(), 1584U);
}

TEST(Ldpca, HasNoDoubleEdgeWhereShiftsAreScarce) {
  for (size_t lift = 1; lift <= 24; ++lift) {
    EXPECT_FALSE(has_double_edge(code_of("ldpca", 66 * lift).design())) << lift;
  }
}

TEST(Ldpca, HasNoCodewordOfWeightTwoEvenAtItsLowestRate) {
  for (const size_t length : {1584, 6336}) {
    const auto checks = checks_of_slots(code_of("ldpca", length).design(), 1);
    EXPECT_EQ(std::set(checks.begin(), checks.end()).size(), length);
  }
}

/// The properties that the paper asks for, at the lengths of QCIF's chroma and luma and CIF's luma.
class MergeCode : public testing::TestWithParam<size_t> {
 protected:
  const AccumulatedDesign& design_ = code_of("ldpc-merge", GetParam()).design();
  const ParityMatrix& matrix_ = design_.matrix;
  const ParityMatrix columns_ = matrix_.transposed();

  int degree(int column) const { return static_cast<int>(columns_.row(column).size()); }

  /// Whether a path of bits from `row` on can return to `path`'s first bit with an ACE under 7.
  /// Each cycle is sought from its last column alone.
  bool closes_weak_cycle(std::vector<int>& path, int row, int ace) const {
    for (const Circulant& edge : matrix_.row(row)) {
      const int column = edge.column;
      if (column == path.front() && path.size() > 1) return true;
      if (column >= path.front() || path.size() == 13 || ace + degree(column) - 2 >= 7 ||
          std::ranges::find(path, column) != path.end()) {
        continue;
      }
      path.push_back(column);
      for (const Circulant& next : columns_.row(column)) {
        if (next.column == row || next.column == first_row_) continue;
        if (closes_weak_cycle(path, next.column, ace + degree(column) - 2)) return true;
      }
      path.pop_back();
    }
    return false;
  }

  int first_row_ = 0;
};
INSTANTIATE_TEST_SUITE_P(Shipped, MergeCode, testing::Values(396, 792, 1584, 6336));

TEST_P(MergeCode, HasThePapersDegreeDistributions) {
  const double edge = 1.0 / static_cast<double>(matrix_.edges.size());
  std::map<size_t, double> lambda;
  std::map<size_t, double> rho;
  for (const Circulant& one : matrix_.edges) {
    lambda[degree(one.column)] += edge;
    rho[matrix_.row(one.row).size()] += edge;
  }
  const std::map<size_t, double> papers = {{2, 0.131}, {3, 0.26},  {7, 0.187},
                                           {8, 0.115}, {19, 0.08}, {21, 0.227}};
  EXPECT_EQ(lambda.size(), papers.size());
  for (const auto& [size, share] : papers) EXPECT_NEAR(lambda[size], share, 0.01) << size;
  EXPECT_NEAR(rho[4], 0.17, 0.02);
  EXPECT_NEAR(rho[5], 0.83, 0.02);
  EXPECT_EQ(rho.size(), 2U);
}

TEST_P(MergeCode, MeetsAce13And7) {
  for (int column = 0; column < matrix_.size; ++column) {
    if (degree(column) - 2 >= 7) continue;
    for (const Circulant& edge : columns_.row(column)) {
      std::vector<int> path = {column};
      first_row_ = edge.column;
      ASSERT_FALSE(closes_weak_cycle(path, first_row_, degree(column) - 2)) << column;
    }
  }
}

TEST_P(MergeCode, HasNoFourCycleOfDegreeTwoBitsInAnySubCode) {
  std::set<std::vector<int>> pairs;
  for (const std::vector<int>& checks : checks_of_slots(design_, design_.fewest_rows)) {
    ASSERT_TRUE(checks.size() != 2 || pairs.insert(checks).second);
  }
  EXPECT_GT(pairs.size(), GetParam() / 4);
}

TEST_P(MergeCode, SpacesItsHighDegreeBitsEvenly) {
  std::set<int> positions;
  for (int column = 0; column < matrix_.size; ++column) {
    if (degree(column) > 3) positions.insert(design_.positions[column]);
  }
  std::set<int> gaps;
  for (auto at = positions.begin(); std::next(at) != positions.end(); ++at) {
    gaps.insert(*std::next(at) - *at);
  }
  EXPECT_THAT(gaps, ElementsAre(3, 4));  // They are 27% of all.
}

TEST_P(MergeCode, SendsOnePositionOfEveryPeriodAfterAnother) {
  const int periods = design_.fewest_rows;
  const int period = matrix_.size / periods;
  const std::vector<int> positions = bisecting_order(period);
  for (int sent = 0; sent < matrix_.size; ++sent) {
    ASSERT_EQ(design_.order[sent] % period, positions[sent / periods]);
  }
  EXPECT_EQ(std::set(design_.order.begin(), design_.order.end()).size(), design_.order.size());
}

}  // namespace
}  // namespace wzvc
