#include "slepianwolf/estimators/additive_noise.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <numeric>

namespace wzvc {
namespace {

constexpr double kLeastProbability = 1e-12;

/// Coordinate ascent on the probability simplex: moves mass between each entry and the largest, in
/// ever finer steps. It needs no gradient, so a prior need not be smooth.
std::vector<double> maximise(const std::function<double(const std::vector<double>&)>& objective,
                             std::vector<double> point, double step) {
  double best = objective(point);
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
        if (reached <= best + 1e-12) continue;
        point = next;
        best = reached;
        moved = true;
        break;
      }
    }
    if (!moved) step /= 3;
  }
  return point;
}

NoisePmf mixture(const std::vector<NoisePmf>& pmfs, const std::vector<double>& weights) {
  const double all = std::accumulate(weights.begin(), weights.end(), 0.0);
  NoisePmf mixed(pmfs.front().size());
  for (size_t i = 0; i < pmfs.size(); ++i) {
    for (size_t z = 0; z < mixed.size(); ++z) mixed[z] += pmfs[i][z] * weights[i] / all;
  }
  return mixed;
}

/// Maximises a likelihood times a prior. Where the prior rules out `start`, it is first mixed with
/// the noiseless distribution until the prior allows it.
NoisePmf most_probable(const LogPrior& likelihood, const LogPrior& prior, NoisePmf start) {
  if (!prior) return maximise(likelihood, start, 0.01);
  const NoisePmf noiseless = symmetric_pmf(static_cast<int>(start.size()), 1);
  for (int tries = 0; tries < 500 && std::isinf(prior(start)); ++tries) {
    start = mixture({start, noiseless}, {0.99, 0.01});
  }
  return maximise([&](const NoisePmf& pmf) { return likelihood(pmf) + prior(pmf); }, start, 0.01);
}

double sign_of(unsigned value, unsigned w) {
  return std::popcount(value & w) % 2 == 0 ? 1 : -1;
}

}  // namespace

NoisePmf symmetric_pmf(int size, double zero) {
  NoisePmf pmf(size, (1 - zero) / (size - 1));
  pmf[0] = zero;
  return pmf;
}

double entropy_bits(const NoisePmf& pmf) {
  double sum = 0;
  for (const double p : pmf) sum -= p > 0 ? p * std::log2(p) : 0;
  return sum;
}

uint8_t draw_noise(const NoisePmf& pmf, Random& random) {
  double rest = random.uniform();
  size_t value = 0;
  for (; value + 1 < pmf.size() && rest >= pmf[value]; ++value) rest -= pmf[value];
  return value;
}

std::vector<float> symbol_probabilities(const NoisePmf& pmf, std::span<const uint8_t> side) {
  std::vector<float> probabilities;
  probabilities.reserve(side.size() * pmf.size());
  for (const uint8_t y : side) {
    for (size_t x = 0; x < pmf.size(); ++x) probabilities.push_back(static_cast<float>(pmf[x ^ y]));
  }
  return probabilities;
}

NoisePmf UncertainSource::mean_pmf() const {
  std::vector<double> weights;
  weights.reserve(pmfs.size());
  for (const NoisePmf& pmf : pmfs) weights.push_back(prior ? std::exp(prior(pmf)) : 1);
  return mixture(pmfs, weights);
}

double UncertainSource::achievable_rate() const {
  if (dynamic && prior) return entropy_bits(mean_pmf());
  if (dynamic || continuous) {
    const auto entropy = [&](const std::vector<double>& weights) {
      return entropy_bits(mixture(pmfs, weights));
    };
    const std::vector<double> even(pmfs.size(), 1.0 / static_cast<double>(pmfs.size()));
    return entropy(maximise(entropy, even, 0.1));
  }
  double worst = 0;
  for (const NoisePmf& pmf : pmfs) {
    if (!prior || !std::isinf(prior(pmf))) worst = std::max(worst, entropy_bits(pmf));
  }
  return worst;
}

NoisePmf estimate_from_zeros(const FieldMatrix& matrix, std::span<const uint8_t> difference) {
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
  return symmetric_pmf(matrix.field->size(), (1 + (q - 1) * bias) / q);
}

NoisePmf estimate_from_checks(const FieldMatrix& matrix, std::span<const uint8_t> difference,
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
  const auto likelihood = [&](const NoisePmf& pmf) {
    std::vector<double> spectrum(size);
    for (int w = 0; w < size; ++w) {
      for (int z = 0; z < size; ++z) spectrum[w] += sign_of(z, w) * pmf[z];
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

NoisePmf estimate_from_posteriors(std::span<const float> posteriors, std::span<const uint8_t> side,
                                  const LogPrior& prior) {
  const size_t size = posteriors.size() / side.size();
  std::vector<double> counts(size);
  for (size_t i = 0; i < side.size(); ++i) {
    for (size_t z = 0; z < size; ++z) counts[z] += posteriors[i * size + (side[i] ^ z)];
  }
  NoisePmf pmf = counts;
  const double all = std::accumulate(counts.begin(), counts.end(), 0.0);
  for (double& p : pmf) p /= all;
  if (!prior) return pmf;
  const auto likelihood = [&](const NoisePmf& other) {
    double sum = 0;
    for (size_t z = 0; z < size; ++z)
      sum += counts[z] * std::log(std::max(other[z], kLeastProbability));
    return sum;
  };
  return most_probable(likelihood, prior, pmf);
}

}  // namespace wzvc
