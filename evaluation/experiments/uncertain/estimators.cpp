// How good the first estimates of the noise are, which start EM.

#include <fmt/format.h>

#include "evaluation/experiments/uncertain/parts.h"

namespace wzvc::uncertain {
namespace {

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

void report_figure(const Lab& lab, int figure, const NoisePmf& pmf) {
  const std::string title =
      fmt::format("Figure {}: first estimates over GF({})", figure, pmf.size());
  Table table({"length", "lemma", "MSE, independent checks", "MSE, real syndromes", "ratio",
               "paper's ratio"});
  Plot plot(title, {"Length", Scale::kLog}, {"Mean squared error", Scale::kLog});
  for (const int length : lab.quick ? std::vector{500, 1000} : std::vector{1000, 3000, 10000}) {
    const std::string step = fmt::format("{}, length {}", title, length);
    Random random = random_for(lab, "the code of " + step);
    const GaloisField& field = GaloisField::of(figure);
    const FieldMatrix matrix =
        grow_field_matrix(field, length, papers_ensemble(field.size()), random);
    const auto errors = repeat_trial(lab, step, lab.quick ? 10 : 300, [&](Random& own) {
      return estimator_errors(matrix, pmf, own);
    });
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

}  // namespace

void report_estimators(const Lab& lab) {
  report_figure(lab, 1, symmetric_pmf(2, 0.88));
  report_figure(lab, 2, symmetric_pmf(4, 0.79));
}

}  // namespace wzvc::uncertain
