#include "slepianwolf/decoders/belief_propagation.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "slepianwolf/decoders/phi.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "slepianwolf/decoders/belief_propagation.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Signed = hn::CappedTag<int16_t, 32>;
using Unsigned = hn::RebindToUnsigned<Signed>;

template <class Curve>
HWY_INLINE hn::Vec<Unsigned> evaluate(const Curve& curve, hn::Vec<Unsigned> x) {
  const Unsigned du;
  auto y = hn::Zero(du);
#pragma GCC unroll 8
  for (const phi::Line& line : curve.steep) {
    y = hn::Max(y, hn::SaturatedSub(hn::Set(du, line.zero), x) * hn::Set(du, line.slope));
  }
#pragma GCC unroll 8
  for (const phi::Line& line : curve.shallow) {
    const auto distance = hn::SaturatedSub(hn::Set(du, line.zero), x);
    y = hn::Max(y, hn::MulHigh(distance, hn::Set(du, line.slope)));
  }
  return y;
}

/// Turns the scratch rows of edges [first, end) into changes of their messages, for one vector of
/// lanes. Returns how many of these checks the beliefs broke.
HWY_INLINE int update_checks(BeliefPropagation::State& state, int layer, int first, int end,
                             int lane) {
  const Signed d;
  const Unsigned du;
  const size_t width = state.width;
  const auto* edges = state.edges.data();
  const int16_t* beliefs = state.beliefs.data() + lane;
  int16_t* const messages = state.messages.data() + lane;
  int16_t* const scratch = state.scratch.data() + lane;

  auto signs = hn::LoadU(d, &state.parities[layer * width + lane]);
  auto broken = signs;
  auto sum = hn::Zero(du);
  for (int edge = first; edge < end; ++edge) {
    const auto belief = hn::LoadU(d, beliefs + edges[edge].start);
    const auto input = belief - hn::LoadU(d, messages + edge * width);
    const auto term = evaluate(phi::kOfSoftBit, hn::BitCast(du, hn::Abs(input)));
    broken = broken ^ belief;
    signs = signs ^ input;
    sum = hn::SaturatedAdd(sum, term);
    // A term never needs the top bit, which carries the input's sign.
    hn::StoreU(hn::BitCast(d, term) | (input & hn::Set(d, INT16_MIN)), d,
               scratch + (edge - first) * width);
  }
  for (int edge = first; edge < end; ++edge) {
    int16_t* const row = scratch + (edge - first) * width;
    const auto packed = hn::LoadU(d, row);
    const auto others = sum - hn::BitCast(du, packed & hn::Set(d, INT16_MAX));
    const auto negative = hn::ShiftRight<15>(signs ^ packed);
    const auto message = (hn::BitCast(d, evaluate(phi::kToSoftBit, others)) ^ negative) - negative;
    hn::StoreU(message - hn::LoadU(d, messages + edge * width), d, row);
    hn::StoreU(message, d, messages + edge * width);
  }
  const auto is_real = hn::FirstN(d, std::min<size_t>(state.lift - lane, hn::Lanes(d)));
  return static_cast<int>(hn::CountTrue(d, hn::And(is_real, broken < hn::Zero(d))));
}

/// Adds `changes` to the rotation of a column that starts at `beliefs`, and to its repeats. What
/// a store writes past the lift, the next one overwrites.
HWY_INLINE void add_changes(int16_t* changes, int16_t* beliefs, int lift) {
  const Signed d;
  const int lanes = static_cast<int>(hn::Lanes(d));
  if (lift <= lanes) {
    const auto sum = hn::LoadU(d, beliefs) + hn::LoadU(d, changes);
    for (int repeat = -1; repeat <= 1; ++repeat) hn::StoreU(sum, d, beliefs + repeat * lift);
    return;
  }
  for (int lane = 0; lane < lift; lane += lanes) {
    const auto sum = hn::LoadU(d, beliefs + lane) + hn::LoadU(d, changes + lane);
    hn::StoreU(sum, d, changes + lane);
  }
  for (int repeat = -1; repeat <= 1; ++repeat) {
    for (int lane = 0; lane < lift; lane += lanes) {
      hn::StoreU(hn::LoadU(d, changes + lane), d, beliefs + repeat * lift + lane);
    }
  }
}

int iterate_layers(BeliefPropagation::State& state) {
  int total = 0;
  const int lift = state.lift;
  const size_t width = state.width;
  int first = 0;
  for (size_t layer = 0; layer < state.layer_ends.size(); ++layer) {
    const int end = state.layer_ends[layer];
    for (int lane = 0; lane < lift; lane += static_cast<int>(hn::Lanes(Signed()))) {
      total += update_checks(state, static_cast<int>(layer), first, end, lane);
    }
    // At low rates a layer meets a column several times, so beliefs change only now.
    int16_t* const beliefs = state.beliefs.data();
    int16_t* changes = state.scratch.data();
    for (const auto& edge : std::span(state.edges).subspan(first, end - first)) {
      add_changes(changes, beliefs + edge.start, lift);
      changes += width;
    }
    first = end;
  }
  return total;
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
  Table of_soft_bit{phi::kOfSoftBit};
  Table to_soft_bit{phi::kToSoftBit};
};

const Tables& tables() {
  static const Tables shared;
  return shared;
}

}  // namespace

HWY_EXPORT(iterate_layers);

BeliefPropagation::BeliefPropagation(const ParityMatrix& matrix) : matrix_(matrix) {
  state_.lift = matrix.lift;
  const int lanes = matrix.lift == 1 ? 1 : kWidestVector;
  state_.width = (matrix.lift + lanes - 1) / lanes * lanes;
  for (const Circulant& edge : matrix.edges) {
    state_.edges.push_back({column_start(edge.column) + edge.shift, edge.shift});
  }
  state_.beliefs.resize(column_start(matrix.size));
  state_.messages.resize(matrix.edges.size() * state_.width);
  state_.scratch.resize(state_.messages.size());
}

int BeliefPropagation::column_start(int column) const {
  return column * (3 * state_.lift + state_.width) + state_.lift;
}

void BeliefPropagation::start(std::span<const int16_t> soft) {
  std::ranges::fill(state_.messages, 0);
  std::ranges::fill(state_.beliefs, 0);
  add_to_beliefs(soft);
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

/// With one lane there is nothing to rotate or repeat, and no layer meets a column twice.
int BeliefPropagation::iterate_single_lane() {
  const auto& [of_soft_bit, to_soft_bit] = tables();
  const State::Edge* edges = state_.edges.data();
  int16_t* beliefs = state_.beliefs.data();
  int16_t* messages = state_.messages.data();
  int16_t* terms = state_.scratch.data();
  int total = 0;
  int first = 0;
  for (size_t layer = 0; layer < state_.layer_ends.size(); ++layer) {
    const int end = state_.layer_ends[layer];
    int signs = state_.parities[layer];
    int broken = signs;
    int sum = 0;
    for (int edge = first; edge < end; ++edge) {
      int16_t& belief = beliefs[edges[edge].start];
      broken ^= belief;
      signs ^= belief -= messages[edge];
      sum += terms[edge] = of_soft_bit(std::abs(belief));
    }
    total += broken < 0 ? 1 : 0;
    for (int edge = first; edge < end; ++edge) {
      int16_t& belief = beliefs[edges[edge].start];
      const int negative = (signs ^ belief) >> 15;
      belief += messages[edge] = (to_soft_bit(sum - terms[edge]) ^ negative) - negative;
    }
    first = end;
  }
  return total;
}

int BeliefPropagation::iterate_plainly() {
  const auto& [of_soft_bit, to_soft_bit] = tables();
  int total = 0;
  const int lift = state_.lift;
  const int width = state_.width;
  int first = 0;
  for (size_t layer = 0; layer < state_.layer_ends.size(); ++layer) {
    const int end = state_.layer_ends[layer];
    for (int lane = 0; lane < lift; ++lane) {
      int signs = state_.parities[layer * width + lane];
      int broken = signs;
      int sum = 0;
      for (int edge = first; edge < end; ++edge) {
        const int belief = state_.beliefs[state_.edges[edge].start + lane];
        const int input = belief - state_.messages[edge * width + lane];
        broken ^= belief;
        signs ^= input;
        sum += of_soft_bit(std::abs(input));
        state_.scratch[edge * width + lane] = input;
      }
      total += broken < 0 ? 1 : 0;
      for (int edge = first; edge < end; ++edge) {
        int16_t& input = state_.scratch[edge * width + lane];
        const int size = to_soft_bit(sum - of_soft_bit(std::abs(input)));
        const int message = (signs ^ input) < 0 ? -size : size;
        input = message - std::exchange(state_.messages[edge * width + lane], message);
      }
    }
    for (int edge = first; edge < end; ++edge) {
      const auto [start, shift] = state_.edges[edge];
      for (int lane = 0; lane < lift; ++lane) {
        int16_t* belief = &state_.beliefs[start + lane - (shift + lane < lift ? 0 : lift)];
        belief[lift] = belief[0] += state_.scratch[edge * width + lane];
      }
    }
    first = end;
  }
  return total;
}

void BeliefPropagation::read_beliefs(std::span<int16_t> beliefs) const {
  const int lift = state_.lift;
  for (int column = 0; column < matrix_.size; ++column) {
    std::copy_n(&state_.beliefs[column_start(column)], lift, &beliefs[column * lift]);
  }
}

void BeliefPropagation::add_to_beliefs(std::span<const int16_t> changes) {
  const int lift = state_.lift;
  for (int column = 0; column < matrix_.size; ++column) {
    int16_t* beliefs = &state_.beliefs[column_start(column)];
    for (int lane = 0; lane < lift; ++lane) {
      beliefs[lift + lane] = beliefs[lane] += changes[column * lift + lane];
    }
  }
}

}  // namespace wzvc
#endif
