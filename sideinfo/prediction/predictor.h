#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "sequences/frame.h"
#include "sideinfo/prediction/motion_settings.h"

namespace wzvc {

struct MotionVector {
  float x = 0;
  float y = 0;
};

/// The luma of another camera at the times of a frame and of its references, at the padded size of
/// this camera's frames.
struct OtherView {
  const Plane* now = nullptr;
  const Plane* before = nullptr;
  const Plane* after = nullptr;
};

/// The decoded frames on either side of a Wyner-Ziv frame. Inside the codec every frame is padded
/// so that the sides of its luma are multiples of 16.
struct References {
  const Frame* before = nullptr;
  const Frame* after = nullptr;
  int distance_before = 1;  // In frames.
  int distance_after = 1;
  /// What Predictor::motion() gave for the earlier reference. May be null or empty.
  const Grid<MotionVector>* earlier_motion = nullptr;
  std::span<const OtherView> views = {};

  /// A P frame has only the earlier reference, which then stands for both.
  bool is_p_frame() const { return before == after; }
};

/// The side information for one plane.
struct Prediction {
  /// The best estimate of the plane.
  FloatPlane estimate;
  /// Predictions that disagree where the estimate is poor. There are at least two: the earlier and
  /// the later reference, each moved onto this frame.
  std::vector<FloatPlane> hypotheses;
  /// None or two more, which are made from another camera's picture and are often far off.
  std::vector<FloatPlane> from_view = {};
};

/// Makes the side information for one Wyner-Ziv frame. Its references and settings outlive it.
class Predictor {
 public:
  virtual ~Predictor() = default;

  /// Plane 0 is luma; the chroma planes follow its motion.
  virtual Prediction predict(int plane) = 0;

  /// Estimates motion again, now that `luma` is a partly decoded picture of the frame itself.
  /// Called only if the type says that it `refines`.
  virtual void refine(const FloatPlane& /*luma*/) {}

  /// Where each part of the frame lies in the earlier reference, in luma pixels, on
  /// a grid of any pitch that covers the frame. Empty if the method has no motion.
  virtual Grid<MotionVector> motion() const { return {}; }
};

struct PredictorType {
  std::string_view name;
  /// Whether it gives the same bits on every machine, as a received stream needs.
  bool exact;
  bool refines;
  std::unique_ptr<Predictor> (*make)(const References& references, const MotionSettings& settings);
  bool uses_views = false;
  /// With another camera's view, the method that a preset uses in its place, if any.
  std::string_view with_views = {};
};

const PredictorType& find_predictor(std::string_view name);
std::vector<std::string> predictor_names();

}  // namespace wzvc
