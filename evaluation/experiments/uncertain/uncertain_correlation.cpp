// Dupraz, Roumy and Kieffer: the rates of their four source models, and error rates without
// feedback (Figures 3 and 4, Table I). The other figures are in uncertain/. The paper's plots were
// not to hand, so its figures here are those of its text.

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "evaluation/experiments/uncertain/parts.h"
#include "slepianwolf/decoders/additive_decoder.h"

namespace wzvc {
namespace uncertain {
namespace {

/// A code and the way to decode it.
struct Scheme {
  const char* name;
  FieldMatrix matrix;
  AdditiveDecoder::Messages messages;
  int iterations_with_known_law;

  AdditiveDecoder decoder_for(const Pair& pair) const {
    return {matrix, matrix.syndrome(pair.code_block), pair.side, messages};
  }
};
/// The paper's, then ours.
using Schemes = std::array<Scheme, 2>;

Schemes make_schemes(const Lab& lab, const Ensemble& optimised) {
  const auto grow = [&](const Ensemble& ensemble) {
    Random random = random_for(lab, "the code");
    return grow_field_matrix(GaloisField::of(2), lab.quick ? 1000 : 10000, ensemble, random);
  };
  constexpr int kRound = AdditiveDecoder::kIterations;
  return {{{"the paper's conditions", grow(papers_ensemble(4)), AdditiveDecoder::Messages::kCleared,
            kRound},
           {"our defaults", grow(optimised), AdditiveDecoder::Messages::kKept,
            AdditiveDecoder::kRounds * kRound}}};
}

/// Uniform on the simplex: `count` shares that add up to `total`.
Samples random_shares(size_t count, double total, Random& random) {
  Samples shares(count);
  for (double& share : shares) share = std::abs(random.laplacian());
  const double sum = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) share *= total / sum;
  return shares;
}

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

constexpr std::array kSetups = {"genie-aided", "EM, first estimate", "EM, random start",
                                "worst law, known"};

/// For each setup, the error rate and the iterations on one code block. Only SwP has the last
/// setup.
Samples static_trial(const Scheme& scheme, double least, bool with_prior, Random& random) {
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
  const Pair pair(scheme.matrix.columns, random, pmf);
  AdditiveDecoder decoder = scheme.decoder_for(pair);
  record(pair, decoder.with_known_pmf(pmf, scheme.iterations_with_known_law));
  record(pair, decoder.decode(source));
  record(pair, decoder.with_em(draw_pmf(), source.prior));
  if (!with_prior) {
    const NoisePmf worst = symmetric_pmf(4, least);
    const Pair hard(scheme.matrix.columns, random, worst);
    record(hard, scheme.decoder_for(hard).with_known_pmf(worst, scheme.iterations_with_known_law));
  }
  return results;
}

void report_static(const Lab& lab, const Schemes& schemes, bool with_prior) {
  const std::string title = with_prior ? "Figure 4: the SP source" : "Figure 3: the SwP source";
  Table table({"scheme", "p", "setup", "symbol error rate", "words in error", "iterations",
               "over first estimate", "paper"});
  Plot plot(title, "p, the least P(Z = 0)", {"Symbol error rate", Scale::kLog});
  for (const Scheme& scheme : schemes) {
    for (const double least : {0.67, 0.69, 0.71}) {
      const auto results = repeat_trial(
          lab, fmt::format("{}, {}, p = {}", title, scheme.name, least), lab.quick ? 6 : 200,
          [&](Random& own) { return static_trial(scheme, least, with_prior, own); });
      for (size_t k = 0; 2 * k < results.size(); ++k) {
        const Estimate errors = mean_of(results[2 * k]);
        const Estimate iterations = mean_of(results[2 * k + 1]);
        table.add({scheme.name,
                   least,
                   kSetups[k],
                   Cell::scientific(errors),
                   {failures(results[2 * k]), 3},
                   {iterations, 1},
                   iterations.value / mean_of(results[3]).value,
                   k == 2 && !with_prior ? 1.5 : NAN});
        const bool papers = &scheme == schemes.data();
        plot.series(fmt::format("{}{}", kSetups[k], papers ? "" : " (ours)"),
                    papers ? Stroke::kSolid : Stroke::kDashed)
            .add(least, errors);
      }
    }
  }
  const std::string name = with_prior ? "uncertain-sp" : "uncertain-swp";
  lab.report(name, title, table);
  lab.report(name, plot);
}

/// The error rate of one code block, in each `block` of which the source's laws have odds of their
/// own.
double dynamic_trial(const Scheme& scheme, const UncertainSource& source, size_t block,
                     Random& random) {
  Samples odds;
  const Pair pair(scheme.matrix.columns, random, [&](size_t i) -> const NoisePmf& {
    if (i % block == 0) odds = random_shares(source.pmfs.size(), 1, random);
    return source.pmfs[draw_noise(odds, random)];
  });
  AdditiveDecoder decoder = scheme.decoder_for(pair);
  const auto result =
      source.prior ? decoder.with_known_pmf(source.mean_pmf(), scheme.iterations_with_known_law)
                   : decoder.decode(source);
  return pair.error_rate(result.symbols);
}

void report_dynamic(const Lab& lab, const Schemes& schemes) {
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
  Table table({"setup", "model", "block", "paper", "its conditions", "words in error",
               "our defaults", "words in error, ours", "its code, messages kept",
               "words in error, kept"});
  // The third scheme shows how much of our gain is longer decoding, and how much the degrees.
  std::array compared = {schemes[0], schemes[1], schemes[1]};
  compared[2].name = "the paper's code, messages kept";
  compared[2].matrix = schemes[0].matrix;
  for (const int setup : {0, 1}) {
    for (const Case& one : kCases) {
      const UncertainSource source = dynamic_source(setup == 0 ? 0.7 : 0.73, one.with_prior);
      const char* model = one.with_prior ? "DP" : "DwP";
      std::vector<Cell> row = {setup + 1, model, one.block, Cell::scientific(one.paper[setup])};
      for (const Scheme& scheme : compared) {
        const std::string title = fmt::format("Table I, setup {}, {} in blocks of {}, {}",
                                              setup + 1, model, one.block, scheme.name);
        const auto results = repeat_trial(lab, title, lab.quick ? 4 : 200, [&](Random& own) {
          return Samples{dynamic_trial(scheme, source, one.block, own)};
        });
        row.push_back(Cell::scientific(mean_of(results[0])));
        row.emplace_back(failures(results[0]), 3);
      }
      table.add(row);
    }
  }
  lab.report("uncertain-dynamic",
             "Table I: symbol error rates of the DwP source, and the DP source", table);
}

}  // namespace
}  // namespace uncertain

void run_uncertain_correlation(const Lab& lab) {
  using namespace uncertain;
  report_rates(lab);
  report_estimators(lab);
  const Schemes schemes = make_schemes(lab, report_thresholds(lab));
  report_static(lab, schemes, false);
  report_static(lab, schemes, true);
  report_dynamic(lab, schemes);
  report_feedback(lab);
}

}  // namespace wzvc
