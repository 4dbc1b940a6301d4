#include "sideinfo/dense/flow.h"

#include <array>
#include <cmath>
#include <numeric>

#include "support/threads/parallel.h"

namespace wzvc {
namespace {

// How much brighter the second picture is at this level, if the whole scene fades.
float fade(const FlowProblem& problem, int level) {
  const float change = problem.second.mean - problem.first.mean;
  if (std::abs(change) <= problem.first.search->least_fade) return 0;
  return level == 0 ? change : change * (1 - problem.first.search->brightness_removed);
}

FloatPlane move(const Pyramid& pyramid, int level, const Flow& flow, float factor) {
  return level == 0 ? rough_warp(*pyramid.bordered, flow, factor)
                    : bilinear_warp(pyramid.packed[level - 1], flow, factor);
}

Flow uniform_flow(const FloatPlane& picture, int x, int y) {
  const int width = (picture.width + 1) / 2;
  const int height = (picture.height + 1) / 2;
  return {FloatPlane(width, height, x), FloatPlane(width, height, y)};
}

// Keeps, at each point, the best vector of all the flows that are tried.
class CandidateSearch {
 public:
  CandidateSearch(const FlowProblem& problem, int level, Flow flow)
      : problem_(problem), level_(level), flow_(std::move(flow)), cost_(cost_of(flow_)) {}

  void try_flow(const Flow& candidate, float penalty) {
    keep_better(flow_, cost_, candidate, cost_of(candidate), penalty);
  }

  void try_every_shift() {
    const int range = tuning().search_range;
    for (int y = -range; y <= range; ++y) {
      for (int x = -range; x <= range; ++x) {
        try_flow(uniform_flow(problem_.first.levels[level_], x, y),
                 tuning().length_cost * (std::abs(x) + std::abs(y)));
      }
    }
  }

  void try_neighbours() {
    for (const int far : tuning().neighbour_distances) {
      if (far == 0) continue;
      for (const auto& [x, y] : {std::pair(far, 0), {-far, 0}, {0, far}, {0, -far}}) {
        try_flow({shift(flow_.x, x, y), shift(flow_.y, x, y)}, tuning().neighbour_penalty);
      }
    }
  }

  const Flow& best() const { return flow_; }

 private:
  const FlowSearch& tuning() const { return *problem_.first.search; }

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

Flow minimise(const FlowProblem& problem, int level, const FlowFit& fit, Flow flow) {
  const FlowSearch& search = *problem.first.search;
  const FlowEnergy energy = {search.noise, fit.smoothness, search.edge, fit.window};
  const FloatPlane& still = problem.first.levels[level];
  const float time = problem.time;
  for (int step = 0; step < fit.steps; ++step) {
    const Flow fine = enlarge(flow, still.width, still.height);
    const FloatPlane first = time == 0 ? FloatPlane() : move(problem.first, level, fine, -time);
    const FloatPlane second = level == 0 && time == 0 && search.short_filters
                                  ? warp_cells(*problem.second.bordered, flow)
                                  : move(problem.second, level, fine, 1 - time);
    flow = descend(flow, {time == 0 ? still : first, second, fine, fade(problem, level)}, energy,
                   search.sweeps);
  }
  return flow;
}

}  // namespace

Pyramid::Pyramid(FloatPlane picture, const FlowSearch& flow_search, Role role)
    : search(&flow_search) {
  if (role == kMoved) bordered.emplace(picture);
  FloatPlane level = halve(picture);
  levels.push_back(std::move(picture));
  do {
    FloatPlane half = halve(level);
    const FloatPlane brightness = enlarge(blur(half), level.width, level.height);
    levels.push_back(mix(level, 1, brightness, -search->brightness_removed));
    packed.emplace_back(levels.back());
    level = std::move(half);
  } while (std::max(levels.back().width, levels.back().height) > search->coarsest_side);
  mean = std::accumulate(level.values.begin(), level.values.end(), 0.0F) / level.size();
}

Flow estimate_flow(const FlowProblem& problem, const FlowFit& fit) {
  const std::vector<FloatPlane>& levels = problem.first.levels;
  const int coarsest = static_cast<int>(levels.size()) - 1;
  const FlowSearch& tuning = *problem.first.search;
  Flow flow = uniform_flow(levels[coarsest], 0, 0);
  for (int level = coarsest; level > 0; --level) {
    if (level == coarsest || level >= tuning.finest_searched) {
      CandidateSearch search(problem, level, std::move(flow));
      if (level == coarsest) {
        search.try_every_shift();
      } else {
        search.try_flow(uniform_flow(levels[level], 0, 0), 0);
      }
      search.try_neighbours();
      flow = search.best();
    }
    flow = minimise(problem, level, tuning.halved, std::move(flow));
    flow = scale(enlarge(flow, levels[level].width, levels[level].height), 2);
  }
  return refine_flow(problem, fit, std::move(flow));
}

Flow refine_flow(const FlowProblem& problem, const FlowFit& fit, Flow flow) {
  return minimise(problem, 0, fit, std::move(flow));
}

void for_each_flow(const Plane& picture, int count, const std::function<void(int)>& find) {
  constexpr size_t kLargePixels = size_t{1280} * 720;
  if (picture.size() <= kLargePixels) return parallel_for(count, find);
  for (int k = 0; k < count; ++k) find(k);
}

Flow carry(const Flow& flow, float time) {
  const BorderedPlane x(flow.x);
  const BorderedPlane y(flow.y);
  Flow carried = flow;
  for (int round = 0; round < 2; ++round) {
    // The vectors are in pixels, and their grid has a pitch of two.
    carried = {rough_warp(x, carried, -time / 2), rough_warp(y, carried, -time / 2)};
  }
  return carried;
}

Grid<MotionVector> to_vectors(const Flow& flow) {
  Grid<MotionVector> vectors(flow.x.width, flow.x.height, Uninitialised());
  for (size_t i = 0; i < vectors.size(); ++i) {
    vectors.values[i] = {flow.x.values[i], flow.y.values[i]};
  }
  return vectors;
}

FloatPlane compensate(const BorderedPlane& plane, const Flow& flow, const FlowSearch& search) {
  if (plane.width == flow.x.width) {
    return search.short_filters ? rough_warp(plane, flow, 0.5F) : warp(plane, flow, 0.5F);
  }
  if (search.short_filters) return warp_cells(plane, flow);
  return warp(plane, enlarge(flow, plane.width, plane.height));
}

}  // namespace wzvc
