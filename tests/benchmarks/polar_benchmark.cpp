#include <benchmark/benchmark.h>

#include "slepianwolf/codes/polar_code.h"
#include "slepianwolf/decoders/polar_list.h"
#include "slepianwolf/decoders/stored_syndrome.h"
#include "tests/support/polar_list_for.h"
#include "tests/support/uneven_code_block.h"

namespace wzvc {
namespace {

/// The luma of a QCIF frame in the default preset's four stages: eight planes of each. The argument
/// is the percentage of indices that are not zero.
void polar_encode_frame(benchmark::State& state) {
  Random random(1);
  std::vector<uint8_t> planes(10 * 1584);
  for (uint8_t& bits : planes) bits = random.below(100) < state.range(0) ? random.below(256) : 4;
  std::vector<uint8_t> syndrome(planes.size() + PolarCode::kCheckLength);
  while (state.KeepRunning()) {
    for (const size_t bands : {1, 2, 3, 10}) {
      const SyndromeCode& code = shared_code("polar", {bands * 1584, 1});
      code.encode(std::span(planes).first(bands * 1584),
                  std::span(syndrome).first(code.syndrome_length()));
    }
  }
}
BENCHMARK(polar_encode_frame)->Arg(2)->Arg(100);

/// One search with 64 paths through a code block of 4752 bits, with just enough of its syndrome.
void polar_search(benchmark::State& state, PolarKernels (*kernels)()) {
  Random random(1);
  const UnevenCodeBlock code_block = uneven_code_block(4752, 0.2, random);
  PolarList list =
      polar_list_for(code_block, static_cast<size_t>(1.1 * code_block.ideal_bits), kernels());
  while (state.KeepRunning()) benchmark::DoNotOptimize(list.search({.paths = 64}));
}
BENCHMARK_CAPTURE(polar_search, simd, polar_kernels);
BENCHMARK_CAPTURE(polar_search, plain, plain::polar_kernels);

/// Whole code blocks, request by request. The argument is the entropy in bits for each 1000.
void polar_decode_code_block(benchmark::State& state) {
  const SyndromeCode& code = shared_code("polar", {4752, 1});
  const auto decoder = make_code_block_decoder("polar", code);
  Random random(1);
  std::vector<UnevenCodeBlock> code_blocks(16);
  for (UnevenCodeBlock& code_block : code_blocks)
    code_block = uneven_code_block(4752, state.range(0) / 1000.0, random);
  std::vector<uint8_t> bits(4752);
  while (state.KeepRunningBatch(std::ssize(code_blocks))) {
    for (const UnevenCodeBlock& code_block : code_blocks) {
      StoredSyndrome syndrome(code, code_block.bits);
      decoder->decode(code_block.decoder_input(), syndrome, bits);
    }
  }
}
BENCHMARK(polar_decode_code_block)->Arg(50)->Arg(300);

}  // namespace
}  // namespace wzvc
