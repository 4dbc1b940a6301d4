#pragma once

#include <array>
#include <optional>

/// All that a decoder revision may choose about dense motion. codec/revisions has the values.
namespace wzvc {

/// How a flow is fitted at one level of the pyramid.
struct FlowFit {
  float smoothness = 0;
  int window = 0;  // As in FlowEnergy.
  int steps = 0;   // Of Gauss-Newton.
};

/// How a flow is found from coarse to fine.
struct FlowSearch {
  int coarsest_side = 0;         // A level is halved while its longer side is above this.
  float brightness_removed = 0;  // The share of local brightness taken from halved levels.
  float least_fade = 0;          // A smaller change of the mean is put down to motion.
  int search_range = 0;          // At the coarsest level, in its pixels.
  float length_cost = 0;         // Grey levels for each pixel of a searched vector.
  float neighbour_penalty = 0;   // Grey levels by which a neighbour's vector must be better.
  std::array<int, 2> neighbour_distances = {};  // In vectors. 0 for none.
  FlowFit halved;                               // At each halved level.
  float noise = 0;                              // These two as in FlowEnergy.
  float edge = 0;
  int sweeps = 0;  // Of the linear solver, in each step.
  /// Whether pictures at full size are moved by warp_cells(), and chroma by rough_warp().
  bool short_filters = false;
  /// The finest level at which vectors are compared with their neighbours. Level 1 is the picture
  /// at half its size.
  int finest_searched = 1;
};

/// The full search against DC bins. Costs are in nats.
struct DcSearch {
  /// A miss of `noise` plus `noise_in_steps` quantiser steps costs 1.
  float noise = 0;
  float noise_in_steps = 0;
  float free_share = 0;  // Of a bin, the middle part that costs nothing.
  float most_block_cost = 0;
  float side_weight = 0;      // Of the next cell's costs.
  float wider_weight = 0;     // Of the costs of the area twice as wide,
  float most_wider_cost = 0;  // up to this.
  float length_cost = 0;      // Times ln(1 + the shift's length).
};

struct MotionSettings {
  FlowSearch search;
  // The fits at full size.
  FlowFit interpolation;  // Between the references.
  FlowFit wide_window;    // From the partly decoded frame to a reference.
  /// Refines the wide_window flow. Without it the predictor has four hypotheses in place of six.
  std::optional<FlowFit> narrow_window;
  /// Whether a P frame starts from the motion of its reference; see extrapolator.h.
  bool extrapolates = false;
  /// Whether there are only two hypotheses; see pair_predictor.h. Only `wide_window` is then used.
  bool has_one_pair = false;
  float least_motion = 0;  // With one pair, a smaller part of a vector counts as 0. In pixels.
};

}  // namespace wzvc
