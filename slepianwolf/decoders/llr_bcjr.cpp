#include "slepianwolf/decoders/llr_bcjr.h"

#include <hwy/cache_control.h>

#include <algorithm>
#include <utility>

#include "slepianwolf/codes/convolutional.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "slepianwolf/decoders/llr_bcjr.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr unsigned kCodeStates = kFiveSevenCode.state_count();
// Together these keep every product within the range of a normal float.
constexpr float kLlrLimit = 16;
constexpr float kUnreachable = 1e-14F;
// Interleaved reads miss the cache, so they are prefetched this many steps ahead.
constexpr size_t kLookAhead = 16;

// The algorithm is written once, on numbers that hold one code block in each lane or one code block
// alone.

struct VectorNumbers {
  using D = hn::CappedTag<float, kCodeBlocksAtOnce>;
  using V = hn::Vec<D>;
  static constexpr size_t kLanes = hn::MaxLanes(D());
  static HWY_INLINE V all(float x) { return hn::Set(D(), x); }
  static HWY_INLINE V load(const float* from) { return hn::LoadU(D(), from); }
  static HWY_INLINE void store(V x, float* to) { hn::StoreU(x, D(), to); }
  static HWY_INLINE V log(V x) { return exact_log(D(), x); }
  static HWY_INLINE V odds(V llr) {
    return exact_exp(D(), hn::Min(hn::Max(llr, all(-kLlrLimit)), all(kLlrLimit)));
  }
};

struct PlainNumbers {
  using V = float;
  static constexpr size_t kLanes = 1;
  static V all(float x) { return x; }
  static V load(const float* from) { return *from; }
  static void store(V x, float* to) { *to = x; }
  static V log(V x) { return exact::log(x); }
  static V odds(V llr) { return exact::exp(std::clamp(llr, -kLlrLimit, kLlrLimit)); }
};

template <class N, class V>
HWY_INLINE void rescale_into(const V* from, V* to) {
  const V scale = N::all(1) / ((from[0] + from[1]) + (from[2] + from[3]));
  for (unsigned s = 0; s < kCodeStates; ++s) to[s] = from[s] * scale + N::all(kUnreachable);
}

/// Calls `visit(from, input, transition)` for each branch, with all three known at compile time.
template <class Visit, unsigned... kBranch>
HWY_INLINE void for_each_code_branch(const Visit& visit,
                                     std::integer_sequence<unsigned, kBranch...>) {
  constexpr RecursiveCode::Transition kTransitions[] = {
      kFiveSevenCode.run(kBranch / 2, kBranch % 2)...};
  (visit(kBranch / 2, kBranch % 2, kTransitions[kBranch]), ...);
}

/// Decodes the code blocks from `first` on that fit in a vector. Branch metrics are likelihood
/// ratios: 1 for a bit of 1, and e^LLR for a bit of 0.
template <class N>
void decode_lanes(const NoisyCodewords& code_blocks, size_t first, const float* a_priori,
                  float* extrinsic, float* memory) {
  using V = typename N::V;
  constexpr auto kBranches = std::make_integer_sequence<unsigned, 2 * kCodeStates>();
  constexpr size_t kKept = kCodeStates + 2;
  const size_t length = code_blocks.order.size();
  const auto kept = [&](size_t k, size_t item) { return memory + (k * kKept + item) * N::kLanes; };
  const auto sent = [&](size_t k) { return k * kCodeBlocksAtOnce + first; };
  const auto placed = [&](size_t k) { return code_blocks.order[k] * kCodeBlocksAtOnce + first; };
  const V zero = N::all(0);

  V alpha[kCodeStates] = {N::all(1), zero, zero, zero};
  for (size_t k = 0; k < length; ++k) {
    hwy::Prefetch(a_priori + placed(std::min(k + kLookAhead, length - 1)));
    const V input =
        N::odds(N::load(&code_blocks.systematic[sent(k)]) + N::load(a_priori + placed(k)));
    const V parity = N::odds(N::load(&code_blocks.parity[sent(k)]));
    for (unsigned s = 0; s < kCodeStates; ++s) N::store(alpha[s], kept(k, s));
    N::store(input, kept(k, kCodeStates));
    N::store(parity, kept(k, kCodeStates + 1));
    const V gamma[2][2] = {{input * parity, input}, {parity, N::all(1)}};
    V next[kCodeStates] = {zero, zero, zero, zero};
    const auto forward_step =
        [&](unsigned from, unsigned x, RecursiveCode::Transition to)
            HWY_ATTR { next[to.state] = next[to.state] + alpha[from] * gamma[x][to.parity]; };
    for_each_code_branch(forward_step, kBranches);
    rescale_into<N>(next, alpha);
  }

  V beta[kCodeStates] = {N::all(1), N::all(1), N::all(1), N::all(1)};
  for (size_t k = length; k-- > 0;) {
    hwy::Prefetch(extrinsic + placed(k - std::min(k, kLookAhead)));
    const V input = N::load(kept(k, kCodeStates));
    const V parity = N::load(kept(k, kCodeStates + 1));
    V before[kCodeStates] = {zero, zero, zero, zero};
    V paths[2] = {zero, zero};
    const auto backward_step = [&](unsigned from, unsigned x,
                                   RecursiveCode::Transition to) HWY_ATTR {
      const V ahead = to.parity == 0 ? beta[to.state] * parity : beta[to.state];
      paths[x] = paths[x] + N::load(kept(k, from)) * ahead;
      before[from] = before[from] + (x == 0 ? ahead * input : ahead);
    };
    for_each_code_branch(backward_step, kBranches);
    rescale_into<N>(before, beta);
    N::store(N::load(&code_blocks.systematic[sent(k)]) + N::log(paths[0] / paths[1]),
             extrinsic + placed(k));
  }
}

template <class N>
void decode_code_blocks(const NoisyCodewords& code_blocks, std::span<const float> a_priori,
                        std::span<float> extrinsic, std::vector<float>& scratch) {
  scratch.resize(code_blocks.order.size() * (kCodeStates + 2) * N::kLanes);
  for (size_t first = 0; first < kCodeBlocksAtOnce; first += N::kLanes) {
    decode_lanes<N>(code_blocks, first, a_priori.data(), extrinsic.data(), scratch.data());
  }
}

void llr_bcjr(const NoisyCodewords& code_blocks, std::span<const float> a_priori,
              std::span<float> extrinsic, std::vector<float>& scratch) {
  decode_code_blocks<VectorNumbers>(code_blocks, a_priori, extrinsic, scratch);
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(llr_bcjr);

void run_llr_bcjr(const NoisyCodewords& code_blocks, std::span<const float> a_priori,
                  std::span<float> extrinsic, std::vector<float>& scratch) {
  HWY_DYNAMIC_DISPATCH(llr_bcjr)(code_blocks, a_priori, extrinsic, scratch);
}

void plain::run_llr_bcjr(const NoisyCodewords& code_blocks, std::span<const float> a_priori,
                         std::span<float> extrinsic, std::vector<float>& scratch) {
  HWY_NAMESPACE::decode_code_blocks<HWY_NAMESPACE::PlainNumbers>(code_blocks, a_priori, extrinsic,
                                                                 scratch);
}

}  // namespace wzvc
#endif
