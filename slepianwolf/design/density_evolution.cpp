#include "slepianwolf/design/density_evolution.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "slepianwolf/estimators/additive_noise.h"
#include "support/error.h"

namespace wzvc {
namespace {

/// Decoding has converged when the mean message gives the wrong symbols less than this.
constexpr double kResidualError = 1e-4;
/// Decoding has stalled after this many iterations without a new lowest error probability.
constexpr int kPatience = 40;
/// The transform cancels to about this, so a smaller probability is only rounding.
constexpr float kLeastProbability = 1e-7F;

/// The code block is all zeros, and every edge has the factor 1. Neither loses generality: the code
/// is linear, and a factor only permutes the wrong symbols, which this channel treats alike.
template <size_t kSize>
class Population {
 public:
  Population(const Ensemble& ensemble, double agreement, int count, uint64_t seed)
      : column_degrees_(deal_degrees(ensemble.columns, count)),
        check_degrees_(deal_degrees(ensemble.checks, count)),
        agreement_(agreement),
        to_checks_(count),
        to_columns_(count),
        random_(seed) {
    for (size_t noise = 0; noise < kSize; ++noise) {
      channel_[noise].fill(static_cast<float>((1 - agreement) / (kSize - 1)));
      channel_[noise][noise] = static_cast<float>(agreement);
    }
    for (Message& message : to_columns_) message.fill(1);
    update_columns();
  }

  /// Returns the mean probability that the messages to the checks give to the wrong symbols.
  double iterate() {
    update_checks();
    return update_columns();
  }

 private:
  using Message = std::array<float, kSize>;

  /// Each degree gets its exact share of the population, which leaves less noise than drawing.
  static std::vector<int> deal_degrees(std::span<const DegreeShare> shares, int count) {
    double all = 0;
    for (const DegreeShare& share : shares) all += share.edges;
    std::vector<int> degrees;
    double so_far = 0;
    for (const DegreeShare& share : shares) {
      so_far += share.edges;
      degrees.resize(std::lround(count * so_far / all), share.degree);
    }
    return degrees;
  }

  /// Walsh-Hadamard: its own inverse, but for a factor.
  static void transform(Message& values) {
#pragma GCC unroll 4
    for (size_t half = 1; half < kSize; half *= 2) {
      Message next;
      for (size_t k = 0; k < kSize; ++k) {
        next[k] = values[k ^ half] + ((k & half) == 0 ? values[k] : -values[k]);
      }
      values = next;
    }
  }

  /// `product` times as many messages drawn from the population as a node has other edges.
  Message gather(Message product, const std::vector<Message>& from, int degree) {
    for (int edge = 1; edge < degree; ++edge) {
      const Message& message = from[random_.below(from.size())];
      for (size_t k = 0; k < kSize; ++k) product[k] *= message[k];
    }
    return product;
  }

  void update_checks() {
    Message ones;
    ones.fill(1);
    for (size_t i = 0; i < to_columns_.size(); ++i) {
      Message message = gather(ones, to_checks_, check_degrees_[i]);
      transform(message);
      for (float& value : message) value = std::max(value, kLeastProbability);
      to_columns_[i] = message;
    }
  }

  double update_columns() {
    double right = 0;
    // Steps of the golden ratio give every run of the population its exact share of errors.
    double place = random_.uniform();
    for (size_t i = 0; i < to_checks_.size(); ++i) {
      place += std::numbers::phi - (place < 2 - std::numbers::phi ? 1 : 2);
      const size_t noise = place < agreement_ ? 0 : 1 + i % (kSize - 1);
      Message message = gather(channel_[noise], to_columns_, column_degrees_[i]);
      const float zero = message[0];
      transform(message);
      const float scale = 1 / std::max(message[0], std::numeric_limits<float>::min());
      for (float& value : message) value *= scale;
      right += zero * scale;
      to_checks_[i] = message;
    }
    return 1 - right / static_cast<double>(to_checks_.size());
  }

  std::vector<int> column_degrees_;
  std::vector<int> check_degrees_;
  double agreement_;
  std::array<Message, kSize> channel_;  // For each value of the noise.
  std::vector<Message> to_checks_;      // Spectra.
  std::vector<Message> to_columns_;     // Probabilities, times kSize.
  Random random_;
};

template <size_t kSize>
bool evolve(const DensityEvolution& options, const Ensemble& ensemble, double agreement) {
  Population<kSize> population(ensemble, agreement, options.population, options.seed);
  double lowest = 1;
  for (int done = 0, idle = 0; done < options.iterations && idle < kPatience; ++done) {
    const double error = population.iterate();
    if (error < kResidualError) return true;
    idle = error < lowest ? 0 : idle + 1;
    lowest = std::min(lowest, error);
  }
  return false;
}

/// The least value for which `holds`, given that it holds for all greater ones.
template <class Predicate>
double bisect(double low, double high, double precision, const Predicate& holds) {
  while (high - low > precision) {
    const double middle = (low + high) / 2;
    (holds(middle) ? high : low) = middle;
  }
  return high;
}

}  // namespace

bool DensityEvolution::converges(const Ensemble& ensemble, double agreement) const {
  ensemble.check();
  if (population < 1) fail("density evolution needs a population of 1 or more, not {}", population);
  switch (field_size) {
    case 2:
      return evolve<2>(*this, ensemble, agreement);
    case 4:
      return evolve<4>(*this, ensemble, agreement);
    case 8:
      return evolve<8>(*this, ensemble, agreement);
    case 16:
      return evolve<16>(*this, ensemble, agreement);
    default:
      fail("density evolution takes a field of 2, 4, 8 or 16 elements, not {}", field_size);
  }
}

double DensityEvolution::threshold(const Ensemble& ensemble, double low, double high,
                                   double precision) const {
  return bisect(low, high, precision,
                [&](double agreement) { return converges(ensemble, agreement); });
}

double slepian_wolf_limit(int field_size, double rate) {
  return bisect(1.0 / field_size, 1, 1e-9, [&](double agreement) {
    return entropy_bits(symmetric_pmf(field_size, agreement)) <= rate * std::log2(field_size);
  });
}

}  // namespace wzvc
