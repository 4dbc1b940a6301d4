#pragma once

#include "sideinfo/prediction/block_matching.h"
#include "sideinfo/prediction/predictor.h"

namespace wzvc {

/// Where a block of the Wyner-Ziv frame lies in each reference, in half pixels of luma.
struct Trajectory {
  Displacement before;
  Displacement after;
};

/// No trajectory leaves its block by more than this many pixels along either axis.
inline constexpr int kMaxBlockMotion = 32;

/// The motion of each small block, found from the two references alone as in DISCOVER.
Grid<Trajectory> estimate_block_motion(const References& references);

/// A plane with the margin that every trajectory needs.
inline PaddedPlane pad_for_motion(const Plane& plane) {
  return {plane, kMaxBlockMotion + 2 * PaddedPlane::kFilterReach};
}

}  // namespace wzvc
