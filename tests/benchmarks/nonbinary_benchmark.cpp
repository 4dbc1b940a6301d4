#include <benchmark/benchmark.h>

#include "slepianwolf/decoders/field_propagation.h"

namespace wzvc {
namespace {

/// One iteration on 1584 symbols at rate 1/2, over the field of 2^argument elements.
void field_iteration(benchmark::State& state, FieldKernels (*kernels)()) {
  constexpr int kLength = 1584;
  const GaloisField& field = GaloisField::of(static_cast<int>(state.range(0)));
  Random random(1);
  const DegreeShare checks = {6, 1};
  const FieldMatrix matrix = grow_field_matrix(field, kLength, 3, {&checks, 1}, random);
  std::vector<float> priors(kLength * field.size());
  for (float& prior : priors) prior = static_cast<float>(random.uniform());
  FieldPropagation propagation(field, kLength, kernels());
  propagation.set_priors(priors);
  propagation.start(matrix, std::vector<uint8_t>(matrix.rows()));
  while (state.KeepRunning()) benchmark::DoNotOptimize(propagation.iterate());
  state.SetItemsProcessed(state.iterations() * kLength);
}
BENCHMARK_CAPTURE(field_iteration, simd, field_kernels)->Arg(2)->Arg(4)->Arg(7);
BENCHMARK_CAPTURE(field_iteration, plain, plain::field_kernels)->Arg(2)->Arg(4)->Arg(7);

}  // namespace
}  // namespace wzvc
