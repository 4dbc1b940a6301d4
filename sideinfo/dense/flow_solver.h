#pragma once

#include "sideinfo/dense/resample.h"

namespace wzvc {

/// The energy that a flow minimises: the sum over pixels of sqrt(error^2 + noise^2), plus
/// `smoothness` times the sum over neighbouring vectors of sqrt(difference^2 + edge^2).
struct FlowEnergy {
  float noise = 0;  // In grey levels.
  float smoothness = 0;
  float edge = 0;  // In pixels.
  int window = 0;  // Each vector's data term also covers this many vectors around it.
};

/// Two pictures, each moved by its share of a flow.
struct MovedPair {
  const FloatPlane& first;
  const FloatPlane& second;
  const Flow& flow;  // One vector for each pixel.
  float fade = 0;    // How much brighter `second` is expected to be.
};

/// One Gauss-Newton step on the energy. `flow` has a vector for each 2x2 pixels of `moved`.
Flow descend(const Flow& flow, const MovedPair& moved, const FlowEnergy& energy, int sweeps);

/// Takes over the candidate's vector and cost wherever its cost plus `penalty` is lower.
void keep_better(Flow& flow, FloatPlane& cost, const Flow& candidate,
                 const FloatPlane& candidate_cost, float penalty);

}  // namespace wzvc
