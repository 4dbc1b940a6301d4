#pragma once

#include <vector>

#include "sideinfo/dense/flow_solver.h"
#include "sideinfo/dense/packed_plane.h"

namespace wzvc {

/// A picture prepared for matching: at full size and halved again and again. The halved levels
/// lose part of their local brightness, so that shadows do not pass for motion.
struct Pyramid {
  explicit Pyramid(const FloatPlane& picture);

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

/// How a flow is fitted at full size.
struct Finishing {
  float smoothness = 0;
  int window = 0;  // As in FlowEnergy.
  int steps = 0;   // Of Gauss-Newton.
};

/// Dense optical flow from coarse to fine, with one vector for each 2x2 pixels. At each halved
/// level every vector first competes with those around it, which keeps the edges of moving
/// objects; then a FlowEnergy is minimised.
Flow estimate_flow(const FlowProblem& problem, const Finishing& finishing);

/// Minimises the energy at full size only, from a flow that is already close.
Flow polish_flow(const FlowProblem& problem, const Finishing& finishing, Flow flow);

/// Moves a luma or chroma plane by `factor` times a flow that was estimated on the luma.
FloatPlane compensate(const BorderedPlane& plane, const Flow& flow, float factor = 1);

}  // namespace wzvc
