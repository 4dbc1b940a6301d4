#include <benchmark/benchmark.h>

#include "slepianwolf/codes/accumulated_code.h"
#include "slepianwolf/decoders/belief_propagation.h"
#include "slepianwolf/decoders/stored_syndrome.h"
#include "tests/support/uneven_code_block.h"

namespace wzvc {
namespace {

constexpr size_t kLength = 1584;

const AccumulatedCode& code_of(const char* name, size_t length = kLength) {
  return dynamic_cast<const AccumulatedCode&>(shared_code(name, {length, 1}));
}

void ldpc_set_up(benchmark::State& state, const char* name) {
  const CodeBlockShape shape = {static_cast<size_t>(state.range(0)), 1};
  while (state.KeepRunning()) benchmark::DoNotOptimize(find_code(name).make(shape));
}
BENCHMARK_CAPTURE(ldpc_set_up, ldpca, "ldpca")->Arg(kLength)->Arg(6336);
BENCHMARK_CAPTURE(ldpc_set_up, merge, "ldpc-merge")->Arg(kLength)->Arg(6336);

/// The syndromes of 64 planes: a QCIF frame at the finest quantisation has 63.
void ldpc_syndromes(benchmark::State& state, const char* name, bool sliced) {
  const AccumulatedCode& code = code_of(name);
  Random random(1);
  const std::vector<uint8_t> bits = uneven_code_block(kLength, 0.5, random).bits;
  std::vector<uint8_t> syndrome(code.syndrome_length());
  while (state.KeepRunning()) {
    for (int plane = 0; plane < 64; plane += sliced ? 8 : 1) {
      if (sliced) {
        code.encode(bits, syndrome);
      } else {
        syndrome = plain::encode(code, bits);
      }
    }
  }
}
BENCHMARK_CAPTURE(ldpc_syndromes, ldpca_sliced, "ldpca", true);
BENCHMARK_CAPTURE(ldpc_syndromes, ldpca_plain, "ldpca", false);
BENCHMARK_CAPTURE(ldpc_syndromes, merge_sliced, "ldpc-merge", true);

/// One iteration at a quarter of the full rate, on random parities so that it never settles.
void ldpc_iteration(benchmark::State& state, const char* name,
                    int (BeliefPropagation::*iterate)()) {
  const AccumulatedDesign& design = code_of(name, state.range(0)).design();
  Random random(1);
  std::vector<int16_t> llrs(design.matrix.slots());
  for (int16_t& bit : llrs) bit = random.laplacian() * 4 * BeliefPropagation::kLlrUnit;
  std::vector<int> rows(design.order.begin(), design.order.begin() + design.matrix.size / 4);
  std::ranges::sort(rows);
  std::vector<uint8_t> parities(rows.size() * design.matrix.lift);
  for (uint8_t& parity : parities) parity = random.below(2);
  BeliefPropagation propagation(design.matrix);
  propagation.start(llrs);
  propagation.set_layers(rows, parities);
  while (state.KeepRunning()) benchmark::DoNotOptimize((propagation.*iterate)());
  state.SetItemsProcessed(state.iterations() * design.matrix.edges.size() * design.matrix.lift);
}
constexpr auto kFast = &BeliefPropagation::iterate;
constexpr auto kPlain = &BeliefPropagation::iterate_plain;
BENCHMARK_CAPTURE(ldpc_iteration, ldpca_simd, "ldpca", kFast)->Arg(396)->Arg(kLength)->Arg(6336);
BENCHMARK_CAPTURE(ldpc_iteration, ldpca_plain, "ldpca", kPlain)->Arg(396)->Arg(kLength)->Arg(6336);
BENCHMARK_CAPTURE(ldpc_iteration, merge_single_lane, "ldpc-merge", kFast)->Arg(kLength);
BENCHMARK_CAPTURE(ldpc_iteration, merge_plain, "ldpc-merge", kPlain)->Arg(kLength);

/// 63 planes, from nearly known to half unknown, with all their requests.
void ldpc_frame(benchmark::State& state, const char* name, const char* prior) {
  Random random(1);
  std::vector<UnevenCodeBlock> code_blocks(63);
  for (UnevenCodeBlock& code_block : code_blocks)
    code_block = uneven_code_block(kLength, 0.5 * random.uniform(), random);
  const auto decoder = make_code_block_decoder(name, code_of(name));
  std::vector<uint8_t> decoded(kLength);
  while (state.KeepRunning()) {
    for (const UnevenCodeBlock& code_block : code_blocks) {
      StoredSyndrome syndrome(code_of(name), code_block.bits);
      const auto model = make_source_prior(prior, {});
      decoder->decode({code_block.llrs, code_block.entropy, model.get()}, syndrome, decoded);
    }
  }
}
BENCHMARK_CAPTURE(ldpc_frame, ldpca, "ldpca", "none");
BENCHMARK_CAPTURE(ldpc_frame, merge, "ldpc-merge", "none");
BENCHMARK_CAPTURE(ldpc_frame, gilbert_elliott, "ldpca", "gilbert-elliott");
BENCHMARK_CAPTURE(ldpc_frame, burst_noise, "ldpca", "gilbert-elliott-noise");

}  // namespace
}  // namespace wzvc
