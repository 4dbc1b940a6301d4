// Dupraz, Roumy and Kieffer: the rates of their four source models, the first estimates (Figures 1
// and 2), error rates without feedback (Figures 3 and 4, Table I), and feedback's price in time
// (Figure 5). The paper's plots were not to hand, so its figures here are those of its text.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "evaluation/experiments/experiment.h"
#include "evaluation/process.h"
#include "slepianwolf/codes/nonbinary_code.h"
#include "slepianwolf/decoders/additive_decoder.h"
#include "slepianwolf/decoders/stored_syndrome.h"

namespace wzvc {
namespace {

using Symbols = std::vector<uint8_t>;
using Samples = std::vector<double>;

// Both codes have three edges to a column, and three checks to four columns.
// clang-format off
constexpr std::array<DegreeShare, 8> kBinaryChecks = {{
    {3, 0.4823}, {4, 0.2701}, {5, 0.0057}, {6, 0.0718}, {17, 0.0602}, {18, 0.0732}, {36, 0.0075},
    {37, 0.0292}}};
// The paper prints 0.00354 for degree 6, with which the shares do not add up to 1.
constexpr std::array<DegreeShare, 10> kQuaternaryChecks = {{
    {3, 0.5038}, {4, 0.2383}, {5, 0.0035}, {6, 0.0354}, {11, 0.0033}, {12, 0.1252}, {13, 0.0256},
    {19, 0.0089}, {20, 0.0260}, {21, 0.0301}}};
// clang-format on

FieldMatrix papers_matrix(int bits, int length, Random& random) {
  using Shares = std::span<const DegreeShare>;
  return grow_field_matrix(GaloisField::of(bits), length, 3,
                           bits == 1 ? Shares(kBinaryChecks) : Shares(kQuaternaryChecks), random);
}

/// Runs `trial` many times, each with a generator of its own, and gathers each of its results.
std::vector<Samples> repeat(const Lab& lab, size_t trials, Random& random,
                            const std::function<Samples(Random&)>& trial) {
  std::vector<Samples> rows(trials);
  const uint64_t seed = random.next();
  for_each_in_parallel(trials, lab.threads, [&](size_t k) {
    Random own(seed + k);
    rows[k] = trial(own);
  });
  std::vector<Samples> columns(rows[0].size());
  for (const Samples& row : rows) {
    for (size_t k = 0; k < row.size(); ++k) columns[k].push_back(row[k]);
  }
  return columns;
}

/// The mean of values that cannot be negative.
Estimate mean_of(const Samples& samples) {
  Estimate mean = estimate_mean(samples);
  mean.low = std::max(mean.low, 0.0);
  return mean;
}

/// Uniform on the simplex: `count` shares that add up to `total`.
Samples random_shares(size_t count, double total, Random& random) {
  Samples shares(count);
  for (double& share : shares) share = std::abs(random.laplacian());
  const double sum = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) share *= total / sum;
  return shares;
}

/// A uniform word over GF(4), and its side information.
struct Pair {
  /// `pmf_at` gives the noise's distribution at each position in turn.
  Pair(size_t length, Random& random, const std::function<const NoisePmf&(size_t)>& pmf_at) {
    for (size_t i = 0; i < length; ++i) {
      word.push_back(random.below(4));
      side.push_back(word[i] ^ draw_noise(pmf_at(i), random));
    }
  }
  Pair(size_t length, Random& random, const NoisePmf& pmf)
      : Pair(length, random, [&](size_t) -> const NoisePmf& { return pmf; }) {}

  double error_rate(const Symbols& decoded) const {
    return std::inner_product(word.begin(), word.end(), decoded.begin(), 0.0, std::plus(),
                              std::not_equal_to()) /
           static_cast<double>(word.size());
  }

  Symbols word;
  Symbols side;
};

/// Every distribution over GF(4) that gives 0 a probability of `least` or more.
UncertainSource static_source(double least, LogPrior prior = nullptr) {
  const double rest = 1 - least;
  return {.pmfs = {{1, 0, 0, 0}, {least, rest, 0, 0}, {least, 0, rest, 0}, {least, 0, 0, rest}},
          .continuous = true,
          .prior = std::move(prior)};
}

LogPrior triangle_prior(double least) {
  return [=](const NoisePmf& pmf) {
    return std::log(std::max(std::min(pmf[0] - least, 1 - pmf[0]), 0.0));
  };
}

/// Three symmetric distributions, 0.03 apart.
UncertainSource dynamic_source(double middle, bool with_prior) {
  UncertainSource source{.dynamic = true, .pmfs = {}};
  for (const double step : {-0.03, 0.0, 0.03})
    source.pmfs.push_back(symmetric_pmf(4, middle + step));
  if (with_prior) source.prior = [](const NoisePmf&) { return 0.0; };
  return source;
}

void report_rates(const Lab& lab) {
  Table table({"model", "field", "P(Z = 0)", "bits a symbol", "paper"});
  const auto add = [&](const char* model, const char* set, const UncertainSource& source,
                       double paper) {
    table.add({model, source.pmfs[0].size(), set, {source.achievable_rate(), 3}, paper});
  };
  add("DP", "0.67, 0.70 or 0.73, evenly", dynamic_source(0.7, true), NAN);
  add("DwP", "0.67, 0.70 or 0.73", dynamic_source(0.7, false), NAN);
  add("SP", "a triangle on 0.70 to 1", static_source(0.7, triangle_prior(0.7)), 1.36);
  add("SwP", "0.67 to 1", static_source(0.67), 1.42);
  add("SwP", "0.70 to 1", static_source(0.7), 1.36);
  add("SwP", "0.71 to 1", static_source(0.71), 1.33);
  add("SwP", "0.82 to 1", {.pmfs = {{1, 0}, {0.82, 0.18}}, .continuous = true}, 0.68);
  lab.report("uncertain-rates", "The least rate without feedback", table);
}

/// The squared error of both first estimates: on checks that each have noise of their own, as the
/// lemmas assume, and then on a real syndrome.
Samples estimator_errors(const FieldMatrix& matrix, const NoisePmf& pmf, Random& random) {
  Symbols independent(matrix.rows());
  for (int row = 0; row < matrix.rows(); ++row) {
    for (const FieldMatrix::Entry& entry : matrix.row(row)) {
      independent[row] ^= matrix.field->multiply(entry.factor, draw_noise(pmf, random));
    }
  }
  Symbols noise(matrix.columns);
  for (uint8_t& value : noise) value = draw_noise(pmf, random);
  Samples errors;
  for (const Symbols& difference : {independent, matrix.syndrome(noise)}) {
    for (const NoisePmf& found :
         {estimate_from_zeros(matrix, difference), estimate_from_checks(matrix, difference)}) {
      double& error = errors.emplace_back();
      for (size_t z = 0; z < pmf.size(); ++z) error += std::pow(found[z] - pmf[z], 2) / pmf.size();
    }
  }
  return errors;
}

void report_estimators(const Lab& lab, int figure, const NoisePmf& pmf, Random& random) {
  const std::string title =
      fmt::format("Figure {}: first estimates over GF({})", figure, pmf.size());
  Table table({"length", "lemma", "MSE, independent checks", "MSE, real syndromes", "ratio",
               "paper's ratio"});
  Plot plot(title, {"Length", Scale::kLog}, {"Mean squared error", Scale::kLog});
  for (const int length : lab.quick ? std::vector{500, 1000} : std::vector{1000, 3000, 10000}) {
    const FieldMatrix matrix = papers_matrix(figure, length, random);
    const auto errors = repeat(lab, lab.quick ? 10 : 300, random,
                               [&](Random& own) { return estimator_errors(matrix, pmf, own); });
    for (const int k : {0, 1}) {
      const int lemma = 2 * figure + k;
      const Estimate ideal = mean_of(errors[k]);
      const Estimate real = mean_of(errors[2 + k]);
      table.add({length, lemma, Cell::scientific(ideal), Cell::scientific(real),
                 real.value / ideal.value, 10});
      plot.series(fmt::format("Lemma {}, independent checks", lemma), Stroke::kDashed)
          .add(length, ideal);
      plot.series(fmt::format("Lemma {}, real syndromes", lemma)).add(length, real);
    }
  }
  const std::string name = fmt::format("uncertain-estimates-gf{}", pmf.size());
  lab.report(name, title, table);
  lab.report(name, plot);
}

constexpr std::array kSetups = {"genie-aided", "EM, first estimate", "EM, random start",
                                "worst law, known"};

/// For each setup, the error rate and the iterations on one word. Only SwP has the last setup.
Samples static_trial(const FieldMatrix& matrix, double least, bool with_prior, Random& random) {
  const auto draw_pmf = [&] {
    const double place = with_prior ? (random.uniform() + random.uniform()) / 2 : random.uniform();
    const double zero = least + (1 - least) * place;
    NoisePmf pmf = random_shares(3, 1 - zero, random);
    pmf.insert(pmf.begin(), zero);
    return pmf;
  };
  Samples results;
  const auto record = [&](const Pair& pair, const AdditiveDecoder::Result& result) {
    results.push_back(pair.error_rate(result.symbols));
    results.push_back(result.iterations);
  };
  const UncertainSource source = static_source(least, with_prior ? triangle_prior(least) : nullptr);
  const NoisePmf pmf = draw_pmf();
  const Pair pair(matrix.columns, random, pmf);
  AdditiveDecoder decoder(matrix, matrix.syndrome(pair.word), pair.side);
  record(pair, decoder.with_known_pmf(pmf));
  record(pair, decoder.decode(source));
  record(pair, decoder.with_em(draw_pmf(), source.prior));
  if (!with_prior) {
    const NoisePmf worst = symmetric_pmf(4, least);
    const Pair hard(matrix.columns, random, worst);
    record(hard,
           AdditiveDecoder(matrix, matrix.syndrome(hard.word), hard.side).with_known_pmf(worst));
  }
  return results;
}

/// The share of words that have an error. It has an interval even if none has.
Estimate failures(const Samples& error_rates) {
  return estimate_proportion(
      std::ranges::count_if(error_rates, [](double rate) { return rate > 0; }),
      std::ssize(error_rates));
}

/// The paper's range of p ends at 0.71, where its code is only at its threshold; ours goes on.
void report_static(const Lab& lab, const FieldMatrix& matrix, bool with_prior, Random& random) {
  const std::string title = with_prior ? "Figure 4: the SP source" : "Figure 3: the SwP source";
  Table table({"p", "setup", "symbol error rate", "words in error", "iterations",
               "over first estimate", "paper"});
  Plot plot(title, "p, the least P(Z = 0)", {"Symbol error rate", Scale::kLog});
  for (const double least : {0.67, 0.69, 0.71, 0.73}) {
    const auto results = repeat(lab, lab.quick ? 6 : 200, random, [&](Random& own) {
      return static_trial(matrix, least, with_prior, own);
    });
    for (size_t k = 0; 2 * k < results.size(); ++k) {
      const Estimate errors = mean_of(results[2 * k]);
      const Estimate iterations = mean_of(results[2 * k + 1]);
      table.add({least,
                 kSetups[k],
                 Cell::scientific(errors),
                 {failures(results[2 * k]), 3},
                 {iterations, 1},
                 iterations.value / mean_of(results[3]).value,
                 k == 2 && !with_prior ? 1.5 : NAN});
      plot.series(kSetups[k]).add(least, errors);
    }
  }
  const std::string name = with_prior ? "uncertain-sp" : "uncertain-swp";
  lab.report(name, title, table);
  lab.report(name, plot);
}

void report_dynamic(const Lab& lab, const FieldMatrix& matrix, Random& random) {
  struct Case {
    bool with_prior;
    size_t block;
    std::array<double, 2> paper;  // For each setup.
  };
  // Odds drawn afresh for each symbol make the three distributions equally likely: that is a DP
  // source too.
  constexpr std::array<Case, 5> kCases = {{{true, 1, {NAN, NAN}},
                                           {false, 1, {1.91e-3, 4.31e-5}},
                                           {false, 100, {2.42e-3, 5.22e-5}},
                                           {false, 500, {2.47e-3, 5.23e-5}},
                                           {false, 1000, {3.2e-3, 5.3e-5}}}};
  Table table({"setup", "model", "block", "symbol error rate", "paper", "words in error"});
  for (const int setup : {0, 1}) {
    for (const Case& one : kCases) {
      const UncertainSource source = dynamic_source(setup == 0 ? 0.7 : 0.73, one.with_prior);
      const auto results = repeat(lab, lab.quick ? 4 : 100, random, [&](Random& own) {
        Samples odds;
        const Pair pair(matrix.columns, own, [&](size_t i) -> const NoisePmf& {
          if (i % one.block == 0) odds = random_shares(source.pmfs.size(), 1, own);
          return source.pmfs[draw_noise(odds, own)];
        });
        AdditiveDecoder decoder(matrix, matrix.syndrome(pair.word), pair.side);
        return Samples{pair.error_rate(decoder.decode(source).symbols)};
      });
      table.add({setup + 1,
                 one.with_prior ? "DP" : "DwP",
                 one.block,
                 Cell::scientific(mean_of(results[0])),
                 Cell::scientific(one.paper[setup]),
                 {failures(results[0]), 3}});
    }
  }
  lab.report("uncertain-dynamic", "Table I: the DwP source, and the DP source", table);
}

constexpr int kLevels = 8;
constexpr int kTry = AdditiveDecoder::kIterations;
/// The paper assumes codes that reach the entropy. A real one needs this much more.
constexpr double kRateMargin = 1.25;

NoisePmf pmf_at_level(double level) {
  return symmetric_pmf(4, 1 - 3 * 0.08 * level / kLevels);
}

/// One word of the given level. Returns the rate and iterations of the paper's scheme with
/// feedback, the iterations and error rate without, and the rate of the codec's own decoder.
Samples feedback_trial(const NonbinaryCode& code, int level, Random& random) {
  const size_t length = code.shape().length;
  const Pair pair(length, random, pmf_at_level(level - random.uniform()));
  const auto bits_at = [&](int step) {
    return static_cast<size_t>(kRateMargin * entropy_bits(pmf_at_level(step)) * length);
  };
  StoredSyndrome steps(code, pair.word);
  double iterations = 0;
  for (int step = 1; steps.bits_sent() < code.syndrome_length(); ++step) {
    const auto sub = code.sub_code(steps.ask(bits_at(step)));
    const auto result = AdditiveDecoder(sub.matrix, sub.syndrome, pair.side)
                            .with_known_pmf(pmf_at_level(step), kTry);
    iterations += result.iterations;
    if (code.passes_check(result.symbols, steps.ask(0))) break;
  }

  const auto sub = code.sub_code(StoredSyndrome(code, pair.word).ask(bits_at(kLevels)));
  const auto one_way = AdditiveDecoder(sub.matrix, sub.syndrome, pair.side).decode({.pmfs = {}});

  const NoisePmf assumed = pmf_at_level(1);
  const std::vector<float> probabilities = symbol_probabilities(assumed, pair.side);
  StoredSyndrome fine(code, pair.word);
  Symbols decoded(length);
  make_word_decoder("nonbinary", code)
      ->decode({probabilities, static_cast<float>(entropy_bits(assumed) * length)}, fine, decoded);
  return {static_cast<double>(steps.bits_sent()) / length, iterations,
          static_cast<double>(one_way.iterations), pair.error_rate(one_way.symbols),
          static_cast<double>(fine.bits_sent()) / length};
}

void report_feedback(const Lab& lab, Random& random) {
  const NonbinaryCode code({lab.quick ? 512 : NonbinaryCode::kMaxLength, 2});
  const double worst = entropy_bits(pmf_at_level(kLevels));
  Table table({"level", "rate", "paper's rate", "iterations", "paper's iterations",
               "one-way iterations", "one-way words in error", "rate of --code nonbinary"});
  Plot plot("Figure 5: rate against time", "Sum-product iterations", "Bits a symbol");
  for (int level = 1; level <= kLevels; ++level) {
    const auto results = repeat(lab, lab.quick ? 3 : 20, random,
                                [&](Random& own) { return feedback_trial(code, level, own); });
    const double entropy = entropy_bits(pmf_at_level(level));
    table.add({level,
               {mean_of(results[0]), 3},
               {entropy, 3},
               {mean_of(results[1]), 1},
               kTry * level,
               {mean_of(results[2]), 1},
               failures(results[3]),
               {mean_of(results[4]), 3}});
    plot.series("Feedback").add(mean_of(results[1]).value, mean_of(results[0]));
    plot.series("No feedback, EM").add(mean_of(results[2]).value, kRateMargin * worst);
    plot.series("Paper: feedback", Stroke::kDashed).add(kTry * level, entropy);
  }
  plot.series("Paper: genie-aided", Stroke::kMarkersOnly).add(kTry, worst);
  plot.series("Paper: learning sequence", Stroke::kMarkersOnly).add(kTry, 0.8 * worst + 0.2 * 2);
  plot.series("Paper: EM, first estimate", Stroke::kMarkersOnly).add(2 * kTry, worst);
  plot.series("Paper: EM, random start", Stroke::kMarkersOnly).add(4 * kTry, worst);
  lab.report(
      "uncertain-feedback",
      fmt::format("Figure 5: with feedback, and one way at {:.3f} bits a symbol (paper: {:.3f})",
                  kRateMargin * worst, worst),
      table);
  lab.report("uncertain-feedback", plot);
}

}  // namespace

void run_uncertain_correlation(const Lab& lab) {
  Random random(lab.seed);
  report_rates(lab);
  report_estimators(lab, 1, symmetric_pmf(2, 0.88), random);
  report_estimators(lab, 2, symmetric_pmf(4, 0.79), random);
  const FieldMatrix matrix = papers_matrix(2, lab.quick ? 1000 : 10000, random);
  report_static(lab, matrix, false, random);
  report_static(lab, matrix, true, random);
  report_dynamic(lab, matrix, random);
  report_feedback(lab, random);
}

}  // namespace wzvc
