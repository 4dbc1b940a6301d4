#pragma once

#include <array>
#include <optional>

#include "sideinfo/dense/flow.h"

namespace wzvc {

/// Another camera's pictures, brought to this camera's exposure and geometry with the help of one
/// reference, for which both cameras have a picture.
struct AlignedView {
  AlignedView(const Plane& reference, const Plane& view_then, const Plane& view_now);

  /// Moves a picture of the other camera by a flow like `disparity`.
  FloatPlane warp_then(const Flow& flow) const;
  FloatPlane warp_now(const Flow& flow) const;
  /// The motion from the frame to the reference, as the other camera has seen it.
  Flow borrow_motion() const;
  /// Fits `disparity` and `aligned_now` to a partly decoded picture of the frame itself.
  void align_now_with(const FloatPlane& frame);

  Pyramid own;     // The reference.
  Pyramid then;    // The other camera at the time of the reference,
  Pyramid now;     // and at the time of the frame.
  Flow disparity;  // From the reference to `then`.
  FloatPlane aligned_then;
  FloatPlane aligned_now;
  /// What the reference has more than `aligned_then`, apart from slow changes of brightness.
  FloatPlane mismatch;
  /// The energy of the mismatch over that of the reference's detail. It is near 1 for another
  /// scene.
  float unexplained = 0;
};

/// The view that matches the references best, for the earlier reference and, unless the frame is a
/// P frame, for the later one. Empty if no view shows the same scene.
std::vector<AlignedView> align_best_view(const References& references);

/// The search for disparity and for borrowed motion.
const FlowSearch& view_search();
/// The mean of the squares around each pixel.
FloatPlane local_energy(const FloatPlane& plane);
/// The mean over a wide area around each pixel.
FloatPlane local_mean(const FloatPlane& plane);
/// `picture` with the local mean of `model`.
FloatPlane match_brightness(const FloatPlane& picture, const FloatPlane& model);

}  // namespace wzvc
