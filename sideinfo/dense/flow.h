#pragma once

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
  /// `flow_search` must outlive it, and be the same for two pyramids that are matched.
  Pyramid(const FloatPlane& picture, const FlowSearch& flow_search);

  const FlowSearch* search;
  std::vector<FloatPlane> levels;
  BorderedPlane bordered;           // Level 0.
  std::vector<PackedPlane> packed;  // The levels from 1 on.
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

/// A flow is known where it starts. This finds it `time` of the way along, by looking back.
Flow carry(const Flow& flow, float time);

Grid<MotionVector> to_vectors(const Flow& flow);

/// Moves a luma or chroma plane by a flow that was estimated on the luma.
FloatPlane compensate(const BorderedPlane& plane, const Flow& flow, const FlowSearch& search);

}  // namespace wzvc
