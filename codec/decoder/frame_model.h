#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "codec/decoder/observer.h"
#include "codec/decoder/request_history.h"
#include "codec/format/encoder_reference.h"
#include "codec/revisions/revision.h"

namespace wzvc {

/// What the decoder has of a Wyner-Ziv frame before any bit of it.
struct FrameTask {
  const CodingHeader* header = nullptr;
  const DecoderSettings* settings = nullptr;
  const Revision* revision = nullptr;
  DecoderObserver* observer = nullptr;  // May be null.
  const FrameRecord* record = nullptr;
  References references;
  const FrameBands* offset = nullptr;  // Points to an empty list if nothing was subtracted.
  // The encoder references that it was made from.
  const EncoderReference* before = nullptr;
  const EncoderReference* after = nullptr;
  RequestHistory earlier = {};
  TripBudget budget = {};
  const FloatPlane* guess = nullptr;  // At the luma, in place of the predictor's own. May be null.
};

/// The side information and the correlation model of one frame, kept up to date as bands arrive.
class FrameModel {
 public:
  /// With `looks_ahead`, the beliefs always cover every band. That changes no picture.
  FrameModel(const FrameTask& task, const FrameLayout& layout, bool looks_ahead = false);

  /// Lets the bands decoded so far improve the motion and the beliefs about `plane`. The work is
  /// done only if they have changed and can matter.
  void update(int plane, int stage);
  /// As of the last update. They cover at least the bands up to `last_band`.
  const Beliefs& beliefs(int plane, int last_band = kBandCount - 1);

  const Bands& offsets(int plane) const { return *planes_[plane].offset; }
  std::span<const float> offset(BandId id) const { return offsets(id.plane)[id.band]; }
  const Bins& bins(int plane) const { return planes_[plane].bins; }
  /// For new bins of this band. `passes_after` is as in Stage.
  Bins& bins_to_change(BandId id, int passes_after = 0);
  /// Tells the observer that a stage has been decoded.
  void show_bins();
  /// The luma as first predicted.
  const Plane& side_information() const { return side_information_; }

  Frame reconstruct_frame();

  /// As last refined, if the next frame's predictor can use it.
  Grid<MotionVector> motion_to_pass_on() const;

  const Revision& revision() const { return *task_->revision; }
  /// Whether decoding one stage improves the beliefs about the next.
  bool learns() const { return uses_known_bands_ || task_->settings->refine; }

 private:
  struct PlaneState {
    Bands zeros;
    const Bands* offset = nullptr;
    Bins bins;
    std::vector<float> steps;
    std::vector<int> bit_planes;
    std::optional<Prediction> prediction;
    std::unique_ptr<NoiseModel> noise;
    const Beliefs* beliefs = nullptr;
    bool believes_only_dc = false;
    // Since the beliefs were made.
    bool new_bins = false;
    bool bins_are_worth_update = false;
    bool new_motion = false;
  };

  void refine_motion();
  const Prediction& prediction(int plane);
  Evidence evidence_of(int plane);
  void estimate(int plane, int stage, bool only_dc);

  const FrameTask* task_;
  const FrameLayout* layout_;
  bool looks_ahead_;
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
