// The design of the codes: degrees by differential evolution, and thresholds by density evolution.

#include <fmt/ranges.h>

#include <array>

#include "evaluation/experiments/uncertain/parts.h"
#include "slepianwolf/decoders/additive_decoder.h"
#include "slepianwolf/design/degree_search.h"

namespace wzvc::uncertain {
namespace {

constexpr double kRate = 0.75;
constexpr int kOneRound = AdditiveDecoder::kIterations;
constexpr int kAllRounds = AdditiveDecoder::kRounds * kOneRound;
/// The first stands for no limit.
constexpr std::array kIterationLimits = {500, kAllRounds, kOneRound};

struct Design {
  const char* name;
  std::vector<int> column_degrees;
  int iterations;  // That it is optimised for.
};

/// Pairs of a degree and its share: negative degrees are the checks'.
Samples pack(const Ensemble& ensemble) {
  Samples numbers;
  for (const auto [degree, edges] : ensemble.columns)
    numbers.insert(numbers.end(), {1.0 * degree, edges});
  for (const auto [degree, edges] : ensemble.checks)
    numbers.insert(numbers.end(), {-1.0 * degree, edges});
  return numbers;
}

Ensemble unpack(const Samples& numbers) {
  Ensemble ensemble;
  for (size_t k = 0; k + 1 < numbers.size(); k += 2) {
    const int degree = static_cast<int>(numbers[k]);
    (degree > 0 ? ensemble.columns : ensemble.checks).push_back({std::abs(degree), numbers[k + 1]});
  }
  return ensemble;
}

std::vector<Ensemble> optimise(const Lab& lab, int field_size, std::span<const Design> designs) {
  const std::string title = fmt::format("optimising degrees over GF({})", field_size);
  const auto search = [&](size_t k) {
    const DegreeSearch space = {.column_degrees = designs[k].column_degrees,
                                .check_degrees = {2, 3, 4, 5, 6, 8, 12, 21, 37},
                                .rate = kRate,
                                .candidates = lab.quick ? 6 : 20,
                                .generations = lab.quick ? 4 : 60};
    return pack(space.run({.field_size = field_size,
                           .iterations = designs[k].iterations,
                           .population = lab.quick ? 500 : 8000,
                           .seed = random_for(lab, title).next()}));
  };
  std::vector<Ensemble> found;
  for (const Samples& numbers : measure_points(lab, title, "", designs.size(), search))
    found.push_back(unpack(numbers));
  return found;
}

/// For each of kIterationLimits, over several populations that had no part in the search.
std::vector<Estimate> thresholds_of(const Lab& lab, int field_size, const std::string& name,
                                    const Ensemble& ensemble) {
  const std::string title = fmt::format("thresholds over GF({}): {}", field_size, name);
  const auto runs = measure_points(lab, title, "", lab.quick ? 2 : 5, [&](size_t run) {
    Samples thresholds;
    for (const int iterations : kIterationLimits) {
      const DensityEvolution evolution = {field_size, iterations, lab.quick ? 500 : 30000,
                                          random_for(lab, title).next() + run};
      thresholds.push_back(evolution.threshold(ensemble, slepian_wolf_limit(field_size, kRate)));
    }
    return thresholds;
  });
  std::vector<Estimate> estimates(kIterationLimits.size());
  for (size_t k = 0; k < estimates.size(); ++k)
    estimates[k] = estimate_mean(column_of(runs, k), kZeroToOne);
  return estimates;
}

std::string text_of(std::span<const DegreeShare> shares) {
  std::vector<std::string> terms;
  for (const auto [degree, edges] : shares)
    terms.push_back(fmt::format("{}: {:.4f}", degree, edges));
  return fmt::format("{}", fmt::join(terms, "; "));
}

}  // namespace

Ensemble papers_ensemble(int field_size) {
  // clang-format off
  if (field_size == 2) {
    return {{{3, 1}},
            {{3, 0.4823}, {4, 0.2701}, {5, 0.0057}, {6, 0.0718}, {17, 0.0602}, {18, 0.0732},
             {36, 0.0075}, {37, 0.0292}}};
  }
  // The paper prints 0.00354 for degree 6, with which the shares do not add up to 1.
  return {{{3, 1}},
          {{3, 0.5038}, {4, 0.2383}, {5, 0.0035}, {6, 0.0354}, {11, 0.0033}, {12, 0.1252},
           {13, 0.0256}, {19, 0.0089}, {20, 0.0260}, {21, 0.0301}}};
  // clang-format on
}

Ensemble report_thresholds(const Lab& lab) {
  // The paper optimises the checks alone, and gives no limit on the iterations.
  const std::array designs = {Design{"optimised checks", {3}, 150},
                              Design{"optimised checks and columns", {2, 3, 4, 6, 8}, kAllRounds}};
  Table thresholds({"field", "degrees", "paper", "threshold", "within 60 iterations", "within 20",
                    "Slepian-Wolf limit"});
  Table degrees({"field", "degrees", "share of edges, by column degree", "by check degree"});
  Ensemble best;
  for (const int field_size : {2, 4}) {
    const auto add = [&](const char* name, const Ensemble& ensemble, double paper) {
      const auto found = thresholds_of(lab, field_size, name, ensemble);
      thresholds.add({field_size,
                      name,
                      paper,
                      {found[0], 3},
                      {found[1], 3},
                      {found[2], 3},
                      {slepian_wolf_limit(field_size, kRate), 3}});
      degrees.add({field_size, name, text_of(ensemble.columns), text_of(ensemble.checks)});
    };
    add("the paper's", papers_ensemble(field_size), field_size == 2 ? 0.82 : 0.7);
    add("regular", {{{3, 1}}, {{4, 1}}}, NAN);
    const std::vector<Ensemble> found = optimise(lab, field_size, designs);
    for (size_t k = 0; k < designs.size(); ++k) add(designs[k].name, found[k], NAN);
    best = found.back();
  }
  lab.report("uncertain-degrees", "Degree distributions", degrees);
  lab.report("uncertain-thresholds", "The least P(Z = 0) that an endless code decodes", thresholds);
  return best;
}

}  // namespace wzvc::uncertain
