#include "codec/decoder/model/frame_model.h"

#include "reconstruction/reconstruct.h"
#include "sideinfo/correlation/external_side_info_model.h"

namespace wzvc {
namespace {

/// Shifts the estimate and the hypotheses by the same amount, so that the estimate becomes
/// `external`. The noise models then still see where the references disagree.
void centre_on(const FloatPlane& external, Prediction& prediction) {
  for (FloatPlane& hypothesis : prediction.hypotheses) {
    for (size_t i = 0; i < external.size(); ++i) {
      hypothesis.values[i] += external.values[i] - prediction.estimate.values[i];
    }
  }
  prediction.estimate = external;
}

}  // namespace

FrameModel::FrameModel(const FrameTask& task, const FrameLayout& layout, bool looks_ahead,
                       const LlrCalibration* calibration)
    : task_(&task),
      layout_(&layout),
      looks_ahead_(looks_ahead),
      calibration_(calibration),
      stage_count_(static_cast<int>(layout.stages().size())),
      passes_(1 + layout.stages()[0].passes_after),
      uses_known_bands_(find_noise_model(task.settings->noise_model).uses_known_bands),
      predictor_(
          find_predictor(task.settings->side_info).make(task.references, task.revision->motion)),
      planes_(task.revision->takes_low_bands_only() ? 1 : task.header->plane_count()) {
  for (int plane = 0; plane < std::ssize(planes_); ++plane) {
    PlaneState& state = planes_[plane];
    if (task.zero_motion->empty()) state.zeros = layout.make_bands<float>(plane);
    state.zero_motion = task.zero_motion->empty() ? &state.zeros : &(*task.zero_motion)[plane];
    state.bins = unknown_bins(*state.zero_motion);
    state.steps = layout.steps(plane);
    for (int band = 0; band < state.zero_motion->count; ++band) {
      state.bit_planes.push_back(layout.quantiser({plane, band}).bits);
    }
    const NoiseModelType& type = find_noise_model(task.settings->noise_model);
    state.noise = type.make(task.revision->noise);
    if (plane == 0 && task.external_sigma != nullptr) {
      state.noise = make_white_noise_model(*task.external_sigma);
    } else if (plane == 0 && task.external != nullptr && type.is_learned) {
      state.noise = allow_for_better_side_info(std::move(state.noise));
    }
  }
  side_information_ = to_samples(prediction(0).estimate);
}

void FrameModel::update(int plane, int stage) {
  if (motion_is_stale_) refine_motion();
  const PlaneState& state = planes_[plane];
  const bool is_last = stage == stage_count_ && task_->revision->schedule.updates_at_end;
  const bool new_bins = is_last ? state.new_bins : state.bins_are_worth_update;
  const int bands = bands_to_model(stage);
  const bool asks_user = task_->external_noise != nullptr && state.new_bins;
  if (state.new_motion || (new_bins && uses_known_bands_) || asks_user ||
      state.modelled_bands < bands) {
    estimate(plane, stage, bands);
  }
}

int FrameModel::bands_to_model(int stage) const {
  if (!task_->revision->schedule.models_dc_alone || !uses_known_bands_ || stage == stage_count_ ||
      task_->external_noise != nullptr) {
    return kEveryBand;
  }
  const int last_band = layout_->stages()[stage].sets.back().bands.back().band;
  if (last_band == 0) return 1;
  return last_band < kBandCount ? low_bands() : kEveryBand;
}

int FrameModel::low_bands() const {
  return layout_->domain() == Domain::kDct8x8 ? kBandCount : kEveryBand;
}

const ConditionalDistribution& FrameModel::distribution(int plane, int last_band) {
  const PlaneState& state = planes_[plane];
  const bool lacks_bands = state.modelled_bands <= last_band && !looks_ahead_;
  if (state.distribution == nullptr || lacks_bands) estimate(plane, 0, kEveryBand);
  return *state.distribution;
}

Bins& FrameModel::bins_to_change(BandId id, int passes_after) {
  const StageSchedule& schedule = task_->revision->schedule;
  PlaneState& state = planes_[id.plane];
  state.new_bins = true;
  if (schedule.model.include(id.band, passes_after)) state.bins_are_worth_update = true;
  if (id.plane == 0 && task_->settings->refine && schedule.motion.include(id.band, passes_after)) {
    motion_is_stale_ = true;
  }
  return state.bins;
}

void FrameModel::show_bins() {
  // Stages without code blocks need no distribution, and an observer must not cause one to be made.
  if (task_->observer == nullptr || planes_[0].distribution == nullptr) return;
  task_->observer->on_bins(task_->record->number, *planes_[0].distribution, planes_[0].bins);
}

Frame FrameModel::reconstruct_frame() {
  Frame frame;
  for (int plane = 0; plane < task_->header->plane_count(); ++plane) {
    update(plane, stage_count_);
    show_last_input(plane);
    frame.planes.push_back(to_samples(reconstruct(distribution(plane), planes_[plane].bins)));
  }
  return frame;
}

Prediction FrameModel::take_luma_prediction() {
  prediction(0);
  return std::move(*planes_[0].prediction);
}

void FrameModel::show_last_input(int plane) {
  if (task_->observer == nullptr || !planes_[plane].new_bins || !uses_known_bands_) return;
  task_->observer->on_model_input(task_->record->number, stage_count_, model_input_of(plane));
}

void FrameModel::refine_motion() {
  const Bins& bins = planes_[0].bins;
  const std::optional<DcSearch>& search = task_->revision->schedule.dc_search;
  const bool has_only_dc =
      task_->header->domain != Domain::kPixel && bins.begun_bands <= 1 && !bins.decoded[1];
  const bool searches_dc = search && has_only_dc;
  // With `looks_ahead_` all bands are modelled already. Estimate again anyway, so that the picture
  // does not depend on it.
  if (!searches_dc && planes_[0].modelled_bands <= 1) estimate(0, 0, low_bands());
  const FloatPlane& side_info = prediction(0).estimate;
  if (searches_dc) {
    partial_luma_ = {reconstruct_from_dc(side_info, bins, planes_[0].steps[0], *search)};
  } else if (planes_[0].modelled_bands == kBandCount) {
    partial_luma_ = {reconstruct_low_bands(*planes_[0].distribution, bins, side_info)};
  } else {
    partial_luma_ = {reconstruct_partly(*planes_[0].distribution, bins)};
  }
  motion_is_stale_ = false;
  for (PlaneState& state : planes_) {
    state.new_motion = true;
    state.prediction.reset();
  }
  predictor_->refine(partial_luma_.picture);
}

const Prediction& FrameModel::prediction(int plane) {
  std::optional<Prediction>& prediction = planes_[plane].prediction;
  if (prediction) return *prediction;
  prediction = predictor_->predict(plane);
  if (plane == 0 && task_->external != nullptr) centre_on(*task_->external, *prediction);
  return *prediction;
}

ModelInput FrameModel::model_input_of(int plane) {
  const PlaneState& state = planes_[plane];
  const bool has_luma = plane > 0 && partial_luma_.picture.size() > 0;
  if (has_luma) partial_luma_.prediction = &prediction(0);
  return {.plane = plane,
          .domain = task_->header->domain,
          .references = &task_->references,
          .prediction = &prediction(plane),
          .known = &state.bins,
          .zero_motion = state.zero_motion,
          .steps = state.steps,
          .key_step = h264_step(task_->record->qp, plane > 0),
          .bit_planes = state.bit_planes,
          .passes = passes_,
          .luma = has_luma ? &partial_luma_ : nullptr};
}

void FrameModel::estimate(int plane, int stage, int bands) {
  PlaneState& state = planes_[plane];
  DecoderObserver* observer = task_->observer;
  ModelInput model_input = model_input_of(plane);
  if (observer == nullptr && !looks_ahead_) model_input.needed_bands = bands;
  state.modelled_bands = bands;
  if (observer != nullptr) observer->on_model_input(task_->record->number, stage, model_input);
  state.distribution = &state.noise->estimate(model_input);
  if (task_->external_noise != nullptr) {
    const Stage* next = stage < stage_count_ ? &layout_->stages()[stage] : nullptr;
    state.distribution =
        &state.revised.revise(*task_->external_noise, model_input, *state.distribution, next);
  }
  state.new_bins = state.bins_are_worth_update = state.new_motion = false;
  if (observer != nullptr) {
    observer->on_distribution(task_->record->number, stage, model_input, *state.distribution,
                              *predictor_);
  }
}

}  // namespace wzvc
