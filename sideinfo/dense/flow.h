#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "sideinfo/dense/flow_solver.h"
#include "sideinfo/dense/packed_plane.h"
#include "sideinfo/dense/warp.h"
#include "sideinfo/prediction/motion_settings.h"
#include "sideinfo/prediction/predictor.h"

namespace wzvc {

/// A picture prepared for matching: at full size and halved again and again. The halved levels
/// lose part of their local brightness, so that shadows do not pass for motion.
struct Pyramid {
  /// The first picture of a flow at time 0 is never moved, and needs no border.
  enum Role { kMoved, kStill };

  /// `flow_search` must outlive it, and be the same for two pyramids that are matched.
  Pyramid(FloatPlane picture, const FlowSearch& flow_search, Role role = kMoved);

  const FlowSearch* search;
  std::vector<FloatPlane> levels;
  std::optional<BorderedPlane> bordered;  // Level 0.
  std::vector<PackedPlane> packed;        // The levels from 1 on.
  float mean = 0;
};

/// Two pictures, and the time between them at which the flow is wanted: 0 at the first, 1 at the
/// second. A vector f at p says that first(p - time f) matches second(p + (1 - time) f).
struct FlowProblem {
  const Pyramid& first;
  const Pyramid& second;
  float time = 0;
};

/// Dense optical flow from coarse to fine, with one vector for each 2x2 pixels. At each halved
/// level every vector is first compared with those around it, which keeps the edges of moving
/// objects; then a FlowEnergy is minimised.
Flow estimate_flow(const FlowProblem& problem, const FlowFit& fit);

/// Minimises the energy at full size only, from a flow that is already close.
Flow refine_flow(const FlowProblem& problem, const FlowFit& fit, Flow flow);

/// Calls `find(k)` for k from 0 to `count` - 1, where each finds a flow for `picture`. They run
/// side by side, unless the picture is so large that each needs much memory and has work for many
/// threads.
void for_each_flow(const Plane& picture, int count, const std::function<void(int)>& find);

/// Resamples a flow from its starting points to the points `time` of the way along its vectors.
Flow carry(const Flow& flow, float time);

Grid<MotionVector> to_vectors(const Flow& flow);

/// Moves a luma or chroma plane by a flow that was estimated on the luma.
FloatPlane compensate(const BorderedPlane& plane, const Flow& flow, const FlowSearch& search);

}  // namespace wzvc
