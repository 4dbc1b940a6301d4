#include "slepianwolf/decoders/hyper_trellis.h"

#include <algorithm>
#include <array>
#include <memory>
#include <numeric>

#include "support/error.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "slepianwolf/decoders/hyper_trellis.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#ifndef WZVC_HYPER_TRELLIS_SHARED
#define WZVC_HYPER_TRELLIS_SHARED
namespace wzvc {
namespace {

constexpr int kMaxStates = 16;
// The floor of a state metric. Its square times kLeastProbability is still a normal float.
constexpr float kLeastState = 1e-14F;

/// What the forward pass keeps for the backward pass, section by section.
struct ForwardPass {
  ForwardPass(const HyperTrellis& trellis, size_t sections, std::vector<float>& scratch) {
    const size_t needed = sections * (trellis.states + trellis.values);
    scratch.resize(std::max(scratch.size(), needed + kMaxStates));
    void* start = scratch.data();
    size_t space = scratch.size() * sizeof(float);
    alphas = static_cast<float*>(
        std::align(kMaxStates * sizeof(float), needed * sizeof(float), start, space));
    inputs = alphas + sections * trellis.states;
  }

  float* alphas;
  float* inputs;
};

/// The input probability of each value of a symbol: channel times a priori, normalised.
HWY_INLINE void input_probabilities(const BcjrBlock& block, size_t position, int values,
                                    float* HWY_RESTRICT input) {
  const float* channel = block.channel + position * values;
  const float* a_priori = block.a_priori + position * values;
  float sum = channel[0] * a_priori[0];
  for (int x = 1; x < values; ++x) sum += channel[x] * a_priori[x];
  const float scale = 1 / sum;
  // Adding the floor needs no branch, as taking a maximum would.
  for (int x = 0; x < values; ++x) input[x] = channel[x] * a_priori[x] * scale + kLeastProbability;
}

/// Writes the likeliest value, and returns the probability that it is wrong.
HWY_INLINE float decide(const BcjrBlock& block, size_t position, int values, const float* input) {
  const float* extrinsic = block.extrinsic + position * values;
  float best = input[0] * extrinsic[0];
  float sum = best;
  int decision = 0;
  for (int x = 1; x < values; ++x) {
    const float posterior = input[x] * extrinsic[x];
    sum += posterior;
    decision += (x - decision) * static_cast<int>(posterior > best);
    best = std::max(best, posterior);
  }
  block.decisions[position] = decision;
  return 1 - best / sum;
}

}  // namespace
}  // namespace wzvc
#endif

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// A metric for each state, in as many vectors as that takes.
template <int kStates>
struct States {
  using D = hn::CappedTag<float, kStates>;
  using Integers = hn::RebindToSigned<D>;
  static constexpr int kLanes = hn::MaxLanes(D());
  static constexpr int kParts = kStates / kLanes;

  hn::Vec<D> parts[kParts];

  template <class Part>
  static HWY_INLINE States make(const Part& part) {
    States result;
    for (int k = 0; k < kParts; ++k) result.parts[k] = part(k);
    return result;
  }

  static HWY_INLINE States load(const float* from) {
    return make([&](int k) HWY_ATTR { return hn::Load(D(), from + k * kLanes); });
  }

  HWY_INLINE void store(float* to) const {
    for (int k = 0; k < kParts; ++k) hn::Store(parts[k], D(), to + k * kLanes);
  }

  static HWY_INLINE hn::Vec<D> swap_lanes(hn::Vec<D> part, int shift) {
    const auto lanes = hn::Iota(Integers(), 0) ^ hn::Set(Integers(), shift & (kLanes - 1));
    return kLanes == 1 ? part : hn::TableLookupLanes(part, hn::IndicesFromVec(D(), lanes));
  }

  /// State t gets the metric of state t ^ shift.
  HWY_INLINE States shifted(int shift) const {
    const unsigned high = static_cast<unsigned>(shift) / kLanes % kParts;
    return make([&](int k) HWY_ATTR { return swap_lanes(parts[k ^ high], shift); });
  }

  /// Zeroes the states whose parity differs from `wanted` in any bit of `sent`.
  HWY_INLINE States matching_parity(const int32_t* parity, int sent, int wanted) const {
    const Integers di;
    return make([&](int k) HWY_ATTR {
      const auto bits = hn::LoadU(di, parity + k * kLanes) & hn::Set(di, sent);
      return hn::IfThenElseZero(hn::RebindMask(D(), bits == hn::Set(di, wanted & sent)), parts[k]);
    });
  }

  HWY_INLINE States times(float factor) const {
    return make([&](int k) HWY_ATTR { return parts[k] * hn::Set(D(), factor); });
  }

  HWY_INLINE States times(const States& other) const {
    return make([&](int k) HWY_ATTR { return parts[k] * other.parts[k]; });
  }

  HWY_INLINE States plus(const States& other) const {
    return make([&](int k) HWY_ATTR { return parts[k] + other.parts[k]; });
  }

  /// Adds the upper half to the lower repeatedly, so that the order is the same at any vector
  /// width.
  HWY_INLINE float sum() const {
    States folded = *this;
    for (int half = kParts / 2; half > 0; half /= 2) {
      for (int k = 0; k < half; ++k) folded.parts[k] = folded.parts[k] + folded.parts[k + half];
    }
    hn::Vec<D> all = folded.parts[0];
    for (int half = kLanes / 2; half > 0; half /= 2) all = all + swap_lanes(all, half);
    return hn::GetLane(all);
  }

  HWY_INLINE States rescaled() const {
    const auto scale = hn::Set(D(), 1 / sum());
    return make([&](int k) HWY_ATTR { return parts[k] * scale + hn::Set(D(), kLeastState); });
  }
};

/// kValues is the trellis's number of values, or 0 for any. Only sections with parity rescale:
/// the others move probability between states, and keep its sum.
template <int kStates, int kValues>
float bcjr_of(const HyperTrellis& trellis, const BcjrBlock block, const ForwardPass forward) {
  using Row = States<kStates>;
  const int values = kValues != 0 ? kValues : trellis.values;
  const int period = trellis.period;
  const int32_t* const all_shifts = trellis.shifts.data();
  const int32_t* const state_parity = trellis.state_parity.data();
  const int32_t* const symbol_parity = trellis.symbol_parity.data();

  std::fill_n(forward.alphas, kStates, kLeastState);
  forward.alphas[0] = 1;
  Row alpha = Row::load(forward.alphas);
  int phase = 0;
  for (size_t k = 0; k < block.order.size(); ++k) {
    float* input = forward.inputs + k * values;
    input_probabilities(block, block.order[k], values, input);
    alpha.store(forward.alphas + k * kStates);
    const int32_t* shifts = all_shifts + phase * values;
    const auto forward_step = [&](const auto& leaving) HWY_ATTR {
      Row next = leaving(0).times(input[0]);
      for (int x = 1; x < values; ++x)
        next = next.plus(leaving(x).shifted(shifts[x]).times(input[x]));
      return next;
    };
    if (const SectionParity parity = block.parity[k]; parity.sent == 0) {
      alpha = forward_step([&](int) HWY_ATTR { return alpha; });
    } else {
      const auto leaving = [&](int x) HWY_ATTR {
        return alpha.matching_parity(state_parity + phase * kStates, parity.sent,
                                     parity.bits ^ symbol_parity[x]);
      };
      alpha = forward_step(leaving).rescaled();
    }
    phase = phase + 1 == period ? 0 : phase + 1;
  }

  Row beta = Row::make([](int) HWY_ATTR { return hn::Set(typename Row::D(), 1); });
  float expected_errors = 0;
  for (size_t k = block.order.size(); k-- > 0;) {
    phase = (phase == 0 ? period : phase) - 1;
    const float* input = forward.inputs + k * values;
    float* extrinsic = block.extrinsic + size_t{block.order[k]} * values;
    alpha = Row::load(forward.alphas + k * kStates);
    const int32_t* shifts = all_shifts + phase * values;
    const auto backward_step = [&](const auto& allowed) HWY_ATTR {
      const auto branch = [&](int x, const Row& reached) HWY_ATTR {
        const Row ahead = allowed(x, reached);
        extrinsic[x] = alpha.times(ahead).sum();
        return ahead.times(input[x]);
      };
      Row before = branch(0, beta);
      for (int x = 1; x < values; ++x) before = before.plus(branch(x, beta.shifted(shifts[x])));
      return before;
    };
    if (const SectionParity parity = block.parity[k]; parity.sent == 0) {
      beta = backward_step([](int, const Row& reached) HWY_ATTR { return reached; });
    } else {
      const auto allowed = [&](int x, const Row& reached) HWY_ATTR {
        return reached.matching_parity(state_parity + phase * kStates, parity.sent,
                                       parity.bits ^ symbol_parity[x]);
      };
      beta = backward_step(allowed).rescaled();
    }
    if (block.decisions != nullptr) expected_errors += decide(block, block.order[k], values, input);
  }
  return expected_errors;
}

float bcjr(const HyperTrellis& trellis, const BcjrBlock& block, std::vector<float>& scratch) {
  const ForwardPass forward(trellis, block.order.size(), scratch);
  if (trellis.states == 16) {
    return (trellis.values == 2 ? bcjr_of<16, 2> : bcjr_of<16, 0>)(trellis, block, forward);
  }
  if (trellis.values == 2) return bcjr_of<8, 2>(trellis, block, forward);
  return (trellis.values == 4 ? bcjr_of<8, 4> : bcjr_of<8, 0>)(trellis, block, forward);
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {
namespace {

using StateMetrics = std::array<float, kMaxStates>;

float folded_sum(StateMetrics row, int states) {
  for (int half = states / 2; half > 0; half /= 2) {
    for (int t = 0; t < half; ++t) row[t] += row[t + half];
  }
  return row[0];
}

void rescale(StateMetrics& row, int states) {
  const float scale = 1 / folded_sum(row, states);
  for (int t = 0; t < states; ++t) row[t] = row[t] * scale + kLeastState;
}

/// Calls `visit(from, to)` for each branch of a section that carries x and fits its parity.
template <class Visit>
void for_each_branch(const HyperTrellis& trellis, size_t section, SectionParity parity, int x,
                     const Visit& visit) {
  const size_t phase = section % trellis.period;
  for (int t = 0; t < trellis.states; ++t) {
    const int bits = trellis.state_parity[phase * trellis.states + t] ^ trellis.symbol_parity[x];
    if (((bits ^ parity.bits) & parity.sent) != 0) continue;
    visit(t, t ^ trellis.shifts[phase * trellis.values + x]);
  }
}

}  // namespace

HyperTrellis::HyperTrellis(const RecursiveCode& code, int bits)
    : states(static_cast<int>(code.state_count())), values(1 << bits) {
  if (states != 8 && states != 16) fail("a hyper-trellis has 8 or 16 states, not {}", states);
  for (int x = 0; x < values; ++x) symbol_parity.push_back(code.run(0, x, bits).parity);
  std::vector<unsigned> registers(states);  // The register that each label means in this phase.
  std::iota(registers.begin(), registers.end(), 0);
  do {
    for (unsigned& state : registers) {
      const auto idle = code.run(state, 0, bits);
      state_parity.push_back(idle.parity);
      state = idle.state;
    }
    for (int x = 0; x < values; ++x) {
      shifts.push_back(std::ranges::find(registers, code.run(0, x, bits).state) -
                       registers.begin());
    }
    ++period;
  } while (!std::ranges::is_sorted(registers));
}

HWY_EXPORT(bcjr);

float run_bcjr(const HyperTrellis& trellis, const BcjrBlock& block, std::vector<float>& scratch) {
  return HWY_DYNAMIC_DISPATCH(bcjr)(trellis, block, scratch);
}

float plain::run_bcjr(const HyperTrellis& trellis, const BcjrBlock& block,
                      std::vector<float>& scratch) {
  const ForwardPass forward(trellis, block.order.size(), scratch);
  const int states = trellis.states;
  const int values = trellis.values;
  StateMetrics alpha;
  alpha.fill(kLeastState);
  alpha[0] = 1;
  for (size_t k = 0; k < block.order.size(); ++k) {
    float* input = forward.inputs + k * values;
    input_probabilities(block, block.order[k], values, input);
    std::copy_n(alpha.begin(), states, forward.alphas + k * states);
    StateMetrics next{};
    for (int x = 0; x < values; ++x) {
      for_each_branch(trellis, k, block.parity[k], x,
                      [&](int from, int to) { next[to] += alpha[from] * input[x]; });
    }
    alpha = next;
    if (block.parity[k].sent != 0) rescale(alpha, states);
  }

  StateMetrics beta;
  beta.fill(1);
  float expected_errors = 0;
  for (size_t k = block.order.size(); k-- > 0;) {
    const float* input = forward.inputs + k * values;
    StateMetrics before{};
    for (int x = 0; x < values; ++x) {
      StateMetrics paths{};
      for_each_branch(trellis, k, block.parity[k], x, [&](int from, int to) {
        paths[from] = forward.alphas[k * states + from] * beta[to];
        before[from] += beta[to] * input[x];
      });
      block.extrinsic[size_t{block.order[k]} * values + x] = folded_sum(paths, states);
    }
    beta = before;
    if (block.parity[k].sent != 0) rescale(beta, states);
    if (block.decisions != nullptr) expected_errors += decide(block, block.order[k], values, input);
  }
  return expected_errors;
}

}  // namespace wzvc
#endif
