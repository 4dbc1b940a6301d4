#include "slepianwolf/decoders/belief_propagation.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "support/error.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "slepianwolf/decoders/belief_propagation.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Signed = hn::CappedTag<int16_t, 32>;
using Unsigned = hn::RebindToUnsigned<Signed>;
constexpr int kLanes = hn::MaxLanes(Signed());

/// A curve of phi.h, with its coefficients broadcast to vectors.
template <size_t kSteep, size_t kShallow>
class WideCurve {
 public:
  explicit WideCurve(const phi::Curve<kSteep, kShallow>& curve) {
    for (size_t k = 0; k < kLines; ++k) {
      const phi::Line& line = k < kSteep ? curve.steep[k] : curve.shallow[k - kSteep];
      zeros_[k] = hn::Set(Unsigned(), line.zero);
      slopes_[k] = hn::Set(Unsigned(), line.slope);
    }
  }

  HWY_INLINE hn::Vec<Unsigned> operator()(hn::Vec<Unsigned> x) const {
    auto y = line(0, x);
#pragma GCC unroll 8
    for (size_t k = 1; k < kLines; ++k) y = hn::Max(y, line(k, x));
    return y;
  }

 private:
  static constexpr size_t kLines = kSteep + kShallow;

  HWY_INLINE hn::Vec<Unsigned> line(size_t k, hn::Vec<Unsigned> x) const {
    const auto distance = hn::SaturatedSub(zeros_[k], x);
    return k < kSteep ? distance * slopes_[k] : hn::MulHigh(distance, slopes_[k]);
  }

  hn::Vec<Unsigned> zeros_[kLines];
  hn::Vec<Unsigned> slopes_[kLines];
};

/// The lift fills kVectors vectors, or any number if that is 0. A fixed number keeps the state of
/// a layer's checks in registers.
template <int kVectors>
int iterate_vectors(BeliefPropagation::State& state) {
  constexpr int kMost = kVectors != 0 ? kVectors : BeliefPropagation::kMaxLift / kLanes;
  const Signed d;
  const Unsigned du;
  const WideCurve phi_of_llr(state.phi_of_llr);
  const WideCurve llr_of_phi(state.llr_of_phi);
  const ptrdiff_t lift = state.lift;
  const ptrdiff_t width = state.width;
  const ptrdiff_t vectors = kVectors != 0 ? kVectors : (lift + kLanes - 1) / kLanes;
  const auto* const edges = state.edges.data();
  const int16_t* parities = state.parities.data();
  int16_t* const posteriors = state.posteriors.data();
  int16_t* const messages = state.messages.data();
  int16_t* const scratch = state.scratch.data();

  size_t total = 0;
  ptrdiff_t first = 0;
  for (const ptrdiff_t end : state.layer_ends) {
    hn::Vec<Signed> signs[kMost];
    hn::Vec<Signed> unsatisfied[kMost];
    hn::Vec<Unsigned> sums[kMost];
    for (ptrdiff_t v = 0; v < vectors; ++v) {
      signs[v] = unsatisfied[v] = hn::LoadU(d, parities + v * kLanes);
      sums[v] = hn::Zero(du);
    }
    int16_t* kept = scratch;
    for (ptrdiff_t edge = first; edge < end; ++edge) {
      const int16_t* const column = posteriors + edges[edge].start;
      for (ptrdiff_t v = 0; v < vectors; ++v, kept += 2 * kLanes) {
        const auto posterior = hn::LoadU(d, column + v * kLanes);
        const auto input = posterior - hn::LoadU(d, messages + edge * width + v * kLanes);
        const auto term = phi_of_llr(hn::BitCast(du, hn::Abs(input)));
        unsatisfied[v] = unsatisfied[v] ^ posterior;
        signs[v] = signs[v] ^ input;
        sums[v] = hn::SaturatedAdd(sums[v], term);
        hn::StoreU(input, d, kept);
        hn::StoreU(hn::BitCast(d, term), d, kept + kLanes);
      }
    }
    for (ptrdiff_t v = 0; v < vectors; ++v) {
      const auto is_real = hn::FirstN(d, std::min<size_t>(lift - v * kLanes, kLanes));
      total += hn::CountTrue(d, hn::And(is_real, unsatisfied[v] < hn::Zero(d)));
    }
    kept = scratch;
    for (ptrdiff_t edge = first; edge < end; ++edge) {
      int16_t* const column = posteriors + edges[edge].start;
      hn::Vec<Signed> updated[kMost];
      for (ptrdiff_t v = 0; v < vectors; ++v, kept += 2 * kLanes) {
        int16_t* const stored = messages + edge * width + v * kLanes;
        const auto magnitude = llr_of_phi(sums[v] - hn::BitCast(du, hn::LoadU(d, kept + kLanes)));
        const auto negative = hn::ShiftRight<15>(signs[v] ^ hn::LoadU(d, kept));
        const auto message = (hn::BitCast(d, magnitude) ^ negative) - negative;
        // At low rates a layer has several edges to one column, so the posterior is read again.
        updated[v] = hn::LoadU(d, column + v * kLanes) - hn::LoadU(d, stored) + message;
        hn::StoreU(message, d, stored);
      }
      // Updates all three copies. Lanes stored past the lift are overwritten by the next copy.
      for (int repeat = -1; repeat <= 1; ++repeat) {
        for (ptrdiff_t v = 0; v < vectors; ++v) {
          hn::StoreU(updated[v], d, column + repeat * lift + v * kLanes);
        }
      }
    }
    first = end;
    parities += width;
  }
  return static_cast<int>(total);
}

int iterate_layers(BeliefPropagation::State& state) {
  if (state.lift <= kLanes) return iterate_vectors<1>(state);
  return state.lift <= 2 * kLanes ? iterate_vectors<2>(state) : iterate_vectors<0>(state);
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {
namespace {

constexpr int kWidestVector = 32;

/// A curve of phi.h as a table, up to where it reaches 0.
class Table {
 public:
  template <class Curve>
  explicit Table(const Curve& curve) {
    do {
      values_.push_back(curve(++last_));
    } while (values_.back() != 0);
  }

  int operator()(int x) const { return values_[std::min(x, last_)]; }

 private:
  std::vector<int16_t> values_;
  int last_ = -1;
};

struct Tables {
  Table phi_of_llr{phi::kOfLlr};
  Table llr_of_phi{phi::kToLlr};
};

const Tables& tables() {
  static const Tables shared;
  return shared;
}

}  // namespace

HWY_EXPORT(iterate_layers);

BeliefPropagation::BeliefPropagation(const ParityMatrix& matrix) : matrix_(matrix) {
  if (matrix.lift > kMaxLift) fail("a lift must be at most {}, not {}", kMaxLift, matrix.lift);
  state_.lift = matrix.lift;
  const int lanes = matrix.lift == 1 ? 1 : kWidestVector;
  state_.width = (matrix.lift + lanes - 1) / lanes * lanes;
  for (const Circulant& edge : matrix.edges) {
    state_.edges.push_back({column_start(edge.column) + edge.shift, edge.shift});
  }
  state_.posteriors.resize(column_start(matrix.size));
  state_.messages.resize(matrix.edges.size() * state_.width);
  state_.scratch.resize(2 * state_.messages.size());
}

int BeliefPropagation::column_start(int column) const {
  return column * (3 * state_.lift + state_.width) + state_.lift;
}

void BeliefPropagation::start(std::span<const int16_t> llrs) {
  std::ranges::fill(state_.messages, 0);
  std::ranges::fill(state_.posteriors, 0);
  add_to_llrs(llrs);
}

void BeliefPropagation::set_layers(std::span<const int> last_rows,
                                   std::span<const uint8_t> parities) {
  state_.layer_ends.clear();
  state_.parities.resize(last_rows.size() * state_.width);
  for (size_t layer = 0; layer < last_rows.size(); ++layer) {
    state_.layer_ends.push_back(matrix_.row_start[last_rows[layer] + 1]);
    for (int lane = 0; lane < state_.lift; ++lane) {
      state_.parities[layer * state_.width + lane] = -parities[layer * state_.lift + lane];
    }
  }
}

int BeliefPropagation::iterate() {
  return state_.lift == 1 ? iterate_single_lane() : HWY_DYNAMIC_DISPATCH(iterate_layers)(state_);
}

/// A lift of 1 needs no cyclic shifts, and no layer has two edges to one column.
int BeliefPropagation::iterate_single_lane() {
  const auto& [phi_of_llr, llr_of_phi] = tables();
  const State::Edge* edges = state_.edges.data();
  int16_t* posteriors = state_.posteriors.data();
  int16_t* messages = state_.messages.data();
  int16_t* terms = state_.scratch.data();
  int total = 0;
  int first = 0;
  for (size_t layer = 0; layer < state_.layer_ends.size(); ++layer) {
    const int end = state_.layer_ends[layer];
    int signs = state_.parities[layer];
    int unsatisfied = signs;
    int sum = 0;
    for (int edge = first; edge < end; ++edge) {
      int16_t& posterior = posteriors[edges[edge].start];
      unsatisfied ^= posterior;
      signs ^= posterior -= messages[edge];
      sum += terms[edge] = phi_of_llr(std::abs(posterior));
    }
    total += unsatisfied < 0 ? 1 : 0;
    for (int edge = first; edge < end; ++edge) {
      int16_t& posterior = posteriors[edges[edge].start];
      const int negative = (signs ^ posterior) >> 15;
      posterior += messages[edge] = (llr_of_phi(sum - terms[edge]) ^ negative) - negative;
    }
    first = end;
  }
  return total;
}

int BeliefPropagation::iterate_plain() {
  const auto& [phi_of_llr, llr_of_phi] = tables();
  int total = 0;
  const int lift = state_.lift;
  const int width = state_.width;
  int first = 0;
  for (size_t layer = 0; layer < state_.layer_ends.size(); ++layer) {
    const int end = state_.layer_ends[layer];
    for (int lane = 0; lane < lift; ++lane) {
      int signs = state_.parities[layer * width + lane];
      int unsatisfied = signs;
      int sum = 0;
      for (int edge = first; edge < end; ++edge) {
        const int posterior = state_.posteriors[state_.edges[edge].start + lane];
        const int input = posterior - state_.messages[edge * width + lane];
        unsatisfied ^= posterior;
        signs ^= input;
        sum += phi_of_llr(std::abs(input));
        state_.scratch[edge * width + lane] = input;
      }
      total += unsatisfied < 0 ? 1 : 0;
      for (int edge = first; edge < end; ++edge) {
        int16_t& input = state_.scratch[edge * width + lane];
        const int magnitude = llr_of_phi(sum - phi_of_llr(std::abs(input)));
        const int message = (signs ^ input) < 0 ? -magnitude : magnitude;
        input = message - std::exchange(state_.messages[edge * width + lane], message);
      }
    }
    for (int edge = first; edge < end; ++edge) {
      const auto [start, shift] = state_.edges[edge];
      for (int lane = 0; lane < lift; ++lane) {
        int16_t* posterior = &state_.posteriors[start + lane - (shift + lane < lift ? 0 : lift)];
        posterior[lift] = posterior[0] += state_.scratch[edge * width + lane];
      }
    }
    first = end;
  }
  return total;
}

void BeliefPropagation::read_posteriors(std::span<int16_t> posteriors) const {
  const int lift = state_.lift;
  for (int column = 0; column < matrix_.size; ++column) {
    std::copy_n(&state_.posteriors[column_start(column)], lift, &posteriors[column * lift]);
  }
}

void BeliefPropagation::add_to_llrs(std::span<const int16_t> changes) {
  const int lift = state_.lift;
  for (int column = 0; column < matrix_.size; ++column) {
    int16_t* posteriors = &state_.posteriors[column_start(column)];
    for (int lane = 0; lane < lift; ++lane) {
      posteriors[lift + lane] = posteriors[lane] += changes[column * lift + lane];
    }
  }
}

}  // namespace wzvc
#endif
