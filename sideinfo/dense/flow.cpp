#include "sideinfo/dense/flow.h"

#include <array>
#include <cmath>
#include <numeric>

namespace wzvc {
namespace {

struct Tuning {
  int coarsest_side = 32;           // A level is halved while its longer side is above this.
  float brightness_removed = 0.4F;  // The share of local brightness taken from halved levels.
  float least_fade = 2;             // A smaller change of the mean is put down to motion.
  int search_range = 3;             // At the coarsest level, in its pixels.
  float length_cost = 0.3F;         // Grey levels for each pixel of a searched vector.
  float neighbour_handicap = 0.1F;  // Grey levels by which a neighbour's vector must be better.
  std::array<int, 2> neighbour_distances = {4, 1};  // In vectors.
  Finishing halved = {.smoothness = 0.2F, .window = 1, .steps = 2};
  float noise = 3;
  float edge = 0.2F;
  int sweeps = 3;
};
constexpr Tuning kTuning;

// How much brighter the second picture is at this level, if the whole scene fades.
float fade(const FlowProblem& problem, int level) {
  const float change = problem.second.mean - problem.first.mean;
  if (std::abs(change) <= kTuning.least_fade) return 0;
  return level == 0 ? change : change * (1 - kTuning.brightness_removed);
}

FloatPlane move(const Pyramid& pyramid, int level, const Flow& flow, float factor) {
  if (factor == 0) return pyramid.levels[level];
  return level == 0 ? rough_warp(pyramid.bordered, flow, factor)
                    : bilinear_warp(pyramid.packed[level - 1], flow, factor);
}

MovedPair move_pair(const FlowProblem& problem, int level, const Flow& flow) {
  const FloatPlane& first = problem.first.levels[level];
  MovedPair moved;
  moved.flow = enlarge(flow, first.width, first.height);
  moved.first = move(problem.first, level, moved.flow, -problem.time);
  moved.second = move(problem.second, level, moved.flow, 1 - problem.time);
  moved.fade = fade(problem, level);
  return moved;
}

Flow uniform_flow(const FloatPlane& picture, int x, int y) {
  const int width = (picture.width + 1) / 2;
  const int height = (picture.height + 1) / 2;
  return {FloatPlane(width, height, x), FloatPlane(width, height, y)};
}

// Keeps, at each point, the best vector of all the flows that are entered.
class Contest {
 public:
  Contest(const FlowProblem& problem, int level, Flow flow)
      : problem_(problem), level_(level), flow_(std::move(flow)), cost_(cost_of(flow_)) {}

  void enter(const Flow& rival, float handicap) {
    keep_better(flow_, cost_, rival, cost_of(rival), handicap);
  }

  void enter_every_shift() {
    const int range = kTuning.search_range;
    for (int y = -range; y <= range; ++y) {
      for (int x = -range; x <= range; ++x) {
        enter(uniform_flow(problem_.first.levels[level_], x, y),
              kTuning.length_cost * (std::abs(x) + std::abs(y)));
      }
    }
  }

  void enter_neighbours() {
    for (const int far : kTuning.neighbour_distances) {
      for (const auto& [x, y] : {std::pair(far, 0), {-far, 0}, {0, far}, {0, -far}}) {
        enter({shift(flow_.x, x, y), shift(flow_.y, x, y)}, kTuning.neighbour_handicap);
      }
    }
  }

  const Flow& winners() const { return flow_; }

 private:
  FloatPlane cost_of(const Flow& flow) const {
    return blur(
        blur(cell_mismatch(problem_.first.packed[level_ - 1], problem_.second.packed[level_ - 1],
                           flow, problem_.time, fade(problem_, level_))));
  }

  const FlowProblem& problem_;
  int level_;
  Flow flow_;
  FloatPlane cost_;
};

Flow minimise(const FlowProblem& problem, int level, const Finishing& finishing, Flow flow) {
  const FlowEnergy energy = {kTuning.noise, finishing.smoothness, kTuning.edge, finishing.window};
  for (int step = 0; step < finishing.steps; ++step) {
    flow = descend(flow, move_pair(problem, level, flow), energy, kTuning.sweeps);
  }
  return flow;
}

}  // namespace

Pyramid::Pyramid(const FloatPlane& picture) : levels({picture}), bordered(picture) {
  FloatPlane level = halve(picture);
  do {
    FloatPlane half = halve(level);
    const FloatPlane brightness = enlarge(blur(half), level.width, level.height);
    levels.push_back(mix(level, 1, brightness, -kTuning.brightness_removed));
    packed.emplace_back(levels.back());
    level = std::move(half);
  } while (std::max(levels.back().width, levels.back().height) > kTuning.coarsest_side);
  mean = std::accumulate(level.values.begin(), level.values.end(), 0.0F) / level.size();
}

Flow estimate_flow(const FlowProblem& problem, const Finishing& finishing) {
  const std::vector<FloatPlane>& levels = problem.first.levels;
  const int coarsest = static_cast<int>(levels.size()) - 1;
  Flow flow = uniform_flow(levels[coarsest], 0, 0);
  for (int level = coarsest; level > 0; --level) {
    Contest contest(problem, level, std::move(flow));
    if (level == coarsest) {
      contest.enter_every_shift();
    } else {
      contest.enter(uniform_flow(levels[level], 0, 0), 0);
    }
    contest.enter_neighbours();
    flow = minimise(problem, level, kTuning.halved, contest.winners());
    flow = scale(enlarge(flow, levels[level].width, levels[level].height), 2);
  }
  return polish_flow(problem, finishing, std::move(flow));
}

Flow polish_flow(const FlowProblem& problem, const Finishing& finishing, Flow flow) {
  return minimise(problem, 0, finishing, std::move(flow));
}

FloatPlane compensate(const BorderedPlane& plane, const Flow& flow, float factor) {
  if (plane.width == flow.x.width) return warp(plane, flow, factor / 2);
  return warp(plane, enlarge(flow, plane.width, plane.height), factor);
}

}  // namespace wzvc
