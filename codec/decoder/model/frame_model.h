#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "codec/decoder/model/frame_task.h"
#include "codec/decoder/model/llr_calibration.h"
#include "codec/decoder/model/observer.h"

namespace wzvc {

/// The side information and the correlation model of one frame, kept up to date as bands arrive.
class FrameModel {
 public:
  /// With `looks_ahead`, the distributions always cover every band. The pictures stay the same.
  FrameModel(const FrameTask& task, const FrameLayout& layout, bool looks_ahead = false,
             const LlrCalibration* calibration = nullptr);

  /// Updates the motion and the distribution of `plane` from the bins decoded so far, if they have
  /// changed and the revision's schedule calls for it.
  void update(int plane, int stage);
  /// The distribution as of the last update. It covers at least the bands up to `last_band`.
  const ConditionalDistribution& distribution(int plane, int last_band = kEveryBand - 1);

  const Bands& zero_motion_bands(int plane) const { return *planes_[plane].zero_motion; }
  std::span<const float> zero_motion(BandId id) const {
    return zero_motion_bands(id.plane)[id.band];
  }
  const Bins& bins(int plane) const { return planes_[plane].bins; }
  /// Returns the bins for writing, and marks this band as changed. `passes_after` is as in Stage.
  Bins& bins_to_change(BandId id, int passes_after = 0);
  /// Tells the observer that a stage has been decoded.
  void show_bins();
  /// The luma as first predicted.
  const Plane& side_information() const { return side_information_; }

  Frame reconstruct_frame();

  const FrameLayout& layout() const { return *layout_; }
  bool has_refined_motion() const { return partial_luma_.picture.size() > 0; }
  /// The side information as of the last update. No update may follow.
  Prediction take_luma_prediction();
  Predictor& predictor() { return *predictor_; }
  /// Shows an observer the last bins, which training needs even if the model does not.
  void show_last_input(int plane);

  /// Null if the LLRs are used as they are.
  const LlrCalibration* calibration() const { return calibration_; }
  const Revision& revision() const { return *task_->revision; }
  /// Whether decoding one stage improves the model for the next.
  bool learns() const { return uses_known_bands_ || task_->settings->refine; }

 private:
  struct PlaneState {
    Bands zeros;
    const Bands* zero_motion = nullptr;
    Bins bins;
    std::vector<float> steps;
    std::vector<int> bit_planes;
    std::optional<Prediction> prediction;
    std::unique_ptr<NoiseModel> noise;
    RevisedNoise revised;
    const ConditionalDistribution* distribution = nullptr;
    int modelled_bands = 0;  // Those that `distribution` is sure to cover.
    // Changes since `distribution` was estimated.
    bool new_bins = false;
    bool bins_are_worth_update = false;
    bool new_motion = false;
  };

  /// How many of the first bands need a distribution in this stage.
  int bands_to_model(int stage) const;
  /// The fewest bands from which motion is refined.
  int low_bands() const;
  void refine_motion();
  const Prediction& prediction(int plane);
  ModelInput model_input_of(int plane);
  void estimate(int plane, int stage, int bands);

  const FrameTask* task_;
  const FrameLayout* layout_;
  bool looks_ahead_;
  const LlrCalibration* calibration_;
  int stage_count_;
  int passes_;
  bool uses_known_bands_;
  std::unique_ptr<Predictor> predictor_;
  std::vector<PlaneState> planes_;
  bool motion_is_stale_ = false;
  DecodedLuma partial_luma_;  // What the motion was last refined with.
  Plane side_information_;
};

}  // namespace wzvc
