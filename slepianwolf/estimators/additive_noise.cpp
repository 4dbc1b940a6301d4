#include "slepianwolf/estimators/additive_noise.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <numeric>

namespace wzvc {
namespace {

constexpr double kLeastProbability = 1e-12;

/// Climbs on the probability simplex by trading mass with the largest entry, in ever finer steps.
/// It needs no gradient, so priors may have corners and edges.
std::vector<double> maximise(const std::function<double(const std::vector<double>&)>& objective,
                             std::vector<double> point, double step) {
  double height = objective(point);
  while (step > 2e-5) {
    bool moved = false;
    for (size_t k = 0; k < point.size(); ++k) {
      const size_t largest = std::ranges::max_element(point) - point.begin();
      if (k == largest) continue;
      for (const double mass : {std::min(step, point[largest]), -std::min(step, point[k])}) {
        std::vector<double> next = point;
        next[k] += mass;
        next[largest] -= mass;
        const double reached = objective(next);
        if (reached <= height + 1e-12) continue;
        point = next;
        height = reached;
        moved = true;
        break;
      }
    }
    if (!moved) step /= 3;
  }
  return point;
}

NoiseLaw mixture(const std::vector<NoiseLaw>& laws, const std::vector<double>& weights) {
  const double all = std::accumulate(weights.begin(), weights.end(), 0.0);
  NoiseLaw mixed(laws.front().size());
  for (size_t i = 0; i < laws.size(); ++i) {
    for (size_t z = 0; z < mixed.size(); ++z) mixed[z] += laws[i][z] * weights[i] / all;
  }
  return mixed;
}

/// Maximises a likelihood times a prior. Where the prior rules out `start`, the climb begins on the
/// way from there to no noise at all.
NoiseLaw most_probable(const LogPrior& likelihood, const LogPrior& prior, NoiseLaw start) {
  if (!prior) return maximise(likelihood, start, 0.01);
  const NoiseLaw silence = symmetric_law(static_cast<int>(start.size()), 1);
  for (int tries = 0; tries < 500 && std::isinf(prior(start)); ++tries) {
    start = mixture({start, silence}, {0.99, 0.01});
  }
  return maximise([&](const NoiseLaw& law) { return likelihood(law) + prior(law); }, start, 0.01);
}

double sign_of(unsigned value, unsigned w) {
  return std::popcount(value & w) % 2 == 0 ? 1 : -1;
}

}  // namespace

NoiseLaw symmetric_law(int size, double zero) {
  NoiseLaw law(size, (1 - zero) / (size - 1));
  law[0] = zero;
  return law;
}

double entropy_bits(const NoiseLaw& law) {
  double sum = 0;
  for (const double p : law) sum -= p > 0 ? p * std::log2(p) : 0;
  return sum;
}

uint8_t draw_noise(const NoiseLaw& law, Random& random) {
  double rest = random.uniform();
  size_t value = 0;
  for (; value + 1 < law.size() && rest >= law[value]; ++value) rest -= law[value];
  return value;
}

std::vector<float> beliefs_from(const NoiseLaw& law, std::span<const uint8_t> side) {
  std::vector<float> beliefs;
  beliefs.reserve(side.size() * law.size());
  for (const uint8_t y : side) {
    for (size_t x = 0; x < law.size(); ++x) beliefs.push_back(static_cast<float>(law[x ^ y]));
  }
  return beliefs;
}

NoiseLaw UncertainSource::mean_law() const {
  std::vector<double> weights;
  weights.reserve(laws.size());
  for (const NoiseLaw& law : laws) weights.push_back(prior ? std::exp(prior(law)) : 1);
  return mixture(laws, weights);
}

double UncertainSource::achievable_rate() const {
  if (dynamic && prior) return entropy_bits(mean_law());
  if (dynamic || continuous) {
    const auto entropy = [&](const std::vector<double>& weights) {
      return entropy_bits(mixture(laws, weights));
    };
    const std::vector<double> even(laws.size(), 1.0 / static_cast<double>(laws.size()));
    return entropy(maximise(entropy, even, 0.1));
  }
  double worst = 0;
  for (const NoiseLaw& law : laws) {
    if (!prior || !std::isinf(prior(law))) worst = std::max(worst, entropy_bits(law));
  }
  return worst;
}

NoiseLaw estimate_from_zeros(const FieldMatrix& matrix, std::span<const uint8_t> difference) {
  const double q = matrix.field->size();
  std::map<size_t, int> checks_of_degree;
  for (int row = 0; row < matrix.rows(); ++row) ++checks_of_degree[matrix.row(row).size()];
  // With bias = (q P(Z = 0) - 1) / (q - 1), a check of degree j is 0 with probability
  // (1 + (q - 1) bias^j) / q, which rises with the bias.
  const auto zeros = static_cast<double>(std::ranges::count(difference, 0));
  double bias = 0.5;
  for (int halvings = 2; halvings < 40; ++halvings) {
    double expected = 0;
    for (const auto& [degree, count] : checks_of_degree) {
      expected += count * (1 + (q - 1) * std::pow(bias, degree)) / q;
    }
    bias += std::ldexp(expected < zeros ? 1 : -1, -halvings);
  }
  return symmetric_law(matrix.field->size(), (1 + (q - 1) * bias) / q);
}

NoiseLaw estimate_from_checks(const FieldMatrix& matrix, std::span<const uint8_t> difference,
                              const LogPrior& prior) {
  const int size = matrix.field->size();
  // Checks with the same factors and the same value count as one.
  std::map<std::pair<uint8_t, std::vector<uint8_t>>, int> kinds;
  for (int row = 0; row < matrix.rows(); ++row) {
    std::vector<uint8_t> factors;
    for (const FieldMatrix::Entry& entry : matrix.row(row)) factors.push_back(entry.factor);
    std::ranges::sort(factors);
    ++kinds[{difference[row], factors}];
  }
  const auto likelihood = [&](const NoiseLaw& law) {
    std::vector<double> spectrum(size);
    for (int w = 0; w < size; ++w) {
      for (int z = 0; z < size; ++z) spectrum[w] += sign_of(z, w) * law[z];
    }
    double sum = 0;
    for (const auto& [kind, count] : kinds) {
      double probability = 0;
      for (int w = 0; w < size; ++w) {
        double term = sign_of(kind.first, w) / size;
        for (const uint8_t factor : kind.second)
          term *= spectrum[matrix.field->spectrum_order(factor)[w]];
        probability += term;
      }
      sum += count * std::log(std::max(probability, kLeastProbability));
    }
    return sum;
  };
  return most_probable(likelihood, prior, estimate_from_zeros(matrix, difference));
}

NoiseLaw estimate_from_posteriors(std::span<const float> posteriors, std::span<const uint8_t> side,
                                  const LogPrior& prior) {
  const size_t size = posteriors.size() / side.size();
  std::vector<double> counts(size);
  for (size_t i = 0; i < side.size(); ++i) {
    for (size_t z = 0; z < size; ++z) counts[z] += posteriors[i * size + (side[i] ^ z)];
  }
  NoiseLaw law = counts;
  const double all = std::accumulate(counts.begin(), counts.end(), 0.0);
  for (double& p : law) p /= all;
  if (!prior) return law;
  const auto likelihood = [&](const NoiseLaw& other) {
    double sum = 0;
    for (size_t z = 0; z < size; ++z)
      sum += counts[z] * std::log(std::max(other[z], kLeastProbability));
    return sum;
  };
  return most_probable(likelihood, prior, law);
}

}  // namespace wzvc
