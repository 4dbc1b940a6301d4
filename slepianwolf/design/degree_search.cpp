#include "slepianwolf/design/degree_search.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "support/error.h"

namespace wzvc {
namespace {

// Storn and Price's usual values: the weight of a difference, and the share of genes that mutate.
constexpr double kStep = 0.6;
constexpr double kCrossover = 0.9;
constexpr double kPrecision = 5e-4;
/// A child is seldom better than its parent by more than this.
constexpr double kLargestGain = 0.016;

/// A weight for each degree of the columns, and then of the checks.
using Genes = std::vector<double>;

struct Candidate {
  Genes genes;
  double threshold;
};

/// Shares in proportion to weight * e^(tilt / degree).
std::vector<DegreeShare> shares_of(std::span<const int> degrees, std::span<const double> weights,
                                   double tilt) {
  std::vector<DegreeShare> shares;
  double all = 0;
  for (size_t k = 0; k < degrees.size(); ++k) {
    if (weights[k] <= 0) continue;
    shares.push_back({degrees[k], weights[k] * std::exp(tilt / degrees[k])});
    all += shares.back().edges;
  }
  for (DegreeShare& share : shares) share.edges /= all;
  return shares;
}

/// Tilts the checks towards low or high degrees until the rate is right. Nothing if it cannot be.
std::optional<Ensemble> express(const DegreeSearch& search, std::span<const double> genes) {
  Ensemble ensemble = {shares_of(search.column_degrees, genes, 0), {}};
  double low = -200;
  double high = 200;
  while (high - low > 1e-9) {
    const double tilt = (low + high) / 2;
    ensemble.checks =
        shares_of(search.check_degrees, genes.last(search.check_degrees.size()), tilt);
    if (ensemble.columns.empty() || ensemble.checks.empty()) return std::nullopt;
    (ensemble.rate() < search.rate ? low : high) = tilt;
  }
  if (std::abs(ensemble.rate() - search.rate) > 1e-6) return std::nullopt;
  return ensemble;
}

/// Moves the parent towards the best, and along the difference of two others.
Genes mutate(const Genes& parent, std::span<const Candidate> all, Random& random) {
  const Genes& best = std::ranges::min_element(all, {}, &Candidate::threshold)->genes;
  const size_t first = random.below(all.size());
  const size_t second = (first + 1 + random.below(all.size() - 1)) % all.size();
  Genes child = parent;
  for (size_t k = 0; k < child.size(); ++k) {
    if (!random.chance(kCrossover)) continue;
    child[k] += kStep * (best[k] - parent[k] + all[first].genes[k] - all[second].genes[k]);
    child[k] = std::max(child[k], 0.0);
  }
  return child;
}

void check(const DegreeSearch& search) {
  if (search.candidates < 4)
    fail("a degree search needs 4 or more candidates, not {}", search.candidates);
  for (const std::vector<int>& degrees : {search.column_degrees, search.check_degrees}) {
    if (degrees.empty() || std::ranges::min(degrees) < 2)
      fail("a degree search needs degrees of 2 or more, for both columns and checks");
  }
}

}  // namespace

Ensemble DegreeSearch::run(const DensityEvolution& judge) const {
  check(*this);
  const double limit = slepian_wolf_limit(judge.field_size, rate);
  Random random(~judge.seed);
  std::vector<Candidate> all;
  for (int draws = 0; std::ssize(all) < candidates; ++draws) {
    if (draws == 100 * candidates) {
      fail("these degrees cannot give {} checks for each symbol; allow lower or higher ones", rate);
    }
    Genes genes(column_degrees.size() + check_degrees.size());
    // Cubed, since good distributions use few of their degrees.
    for (double& gene : genes) gene = std::pow(random.uniform(), 3);
    if (const auto ensemble = express(*this, genes))
      all.push_back({genes, judge.threshold(*ensemble, limit, 1, kPrecision)});
  }
  for (int generation = 0; generation < generations; ++generation) {
    for (Candidate& parent : all) {
      const Genes genes = mutate(parent.genes, all, random);
      const auto child = express(*this, genes);
      // Most children are worse, which one run at the parent's threshold shows.
      if (!child || !judge.converges(*child, parent.threshold)) continue;
      parent = {genes, judge.threshold(*child, parent.threshold - kLargestGain, parent.threshold,
                                       kPrecision)};
    }
  }
  return *express(*this, std::ranges::min_element(all, {}, &Candidate::threshold)->genes);
}

}  // namespace wzvc
