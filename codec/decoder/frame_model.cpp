#include "codec/decoder/frame_model.h"

#include "codec/decoder/outside_guess.h"
#include "reconstruction/reconstruct.h"
#include "sideinfo/correlation/guess_model.h"

namespace wzvc {

FrameModel::FrameModel(const FrameTask& task, const FrameLayout& layout, bool looks_ahead)
    : task_(&task),
      layout_(&layout),
      looks_ahead_(looks_ahead),
      stage_count_(static_cast<int>(layout.stages().size())),
      passes_(1 + layout.stages()[0].passes_after),
      uses_known_bands_(find_noise_model(task.settings->noise_model).uses_known_bands),
      predictor_(
          find_predictor(task.settings->side_info).make(task.references, task.revision->motion)),
      planes_(task.header->plane_count()) {
  for (int plane = 0; plane < task.header->plane_count(); ++plane) {
    PlaneState& state = planes_[plane];
    if (task.offset->empty()) state.zeros = layout.make_bands<float>(plane);
    state.offset = task.offset->empty() ? &state.zeros : &(*task.offset)[plane];
    state.bins = unknown_bins(*state.offset);
    state.steps = layout.steps(plane);
    for (int band = 0; band < state.offset->count; ++band) {
      state.bit_planes.push_back(layout.quantiser({plane, band}).bits);
    }
    const NoiseModelType& type = find_noise_model(task.settings->noise_model);
    state.noise = type.make(task.revision->noise);
    if (plane == 0 && task.guess != nullptr && type.is_learned) {
      state.noise = open_to_better_guesses(std::move(state.noise));
    }
  }
  side_information_ = to_samples(prediction(0).estimate);
}

void FrameModel::update(int plane, int stage) {
  if (motion_is_stale_) refine_motion();
  const PlaneState& state = planes_[plane];
  const bool is_last = stage == stage_count_ && task_->revision->schedule.updates_at_end;
  const bool new_bins = is_last ? state.new_bins : state.bins_are_worth_update;
  const bool only_dc = task_->revision->schedule.models_dc_alone && stage < stage_count_ &&
                       layout_->stages()[stage].sets.back().bands.back().band == 0;
  if (state.beliefs == nullptr || state.new_motion || (new_bins && uses_known_bands_) ||
      (state.believes_only_dc && !only_dc)) {
    estimate(plane, stage, only_dc && uses_known_bands_);
  }
}

const Beliefs& FrameModel::beliefs(int plane, int last_band) {
  const PlaneState& state = planes_[plane];
  const bool lacks_bands = state.believes_only_dc && last_band > 0 && !looks_ahead_;
  if (state.beliefs == nullptr || lacks_bands) estimate(plane, 0, false);
  return *state.beliefs;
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
  // Stages without words need no beliefs, and watching must not cause any to be made.
  if (task_->observer == nullptr || planes_[0].beliefs == nullptr) return;
  task_->observer->on_bins(task_->record->number, *planes_[0].beliefs, planes_[0].bins);
}

Frame FrameModel::reconstruct_frame() {
  Frame frame;
  for (int plane = 0; plane < task_->header->plane_count(); ++plane) {
    update(plane, stage_count_);
    // Training needs the last bins, even if the model does not.
    if (task_->observer != nullptr && planes_[plane].new_bins && uses_known_bands_) {
      task_->observer->on_evidence(task_->record->number, stage_count_, evidence_of(plane));
    }
    frame.planes.push_back(to_samples(reconstruct(beliefs(plane), planes_[plane].bins)));
  }
  return frame;
}

Grid<MotionVector> FrameModel::motion_to_pass_on() const {
  return task_->revision->motion.extrapolates ? predictor_->motion() : Grid<MotionVector>();
}

void FrameModel::refine_motion() {
  const Bins& bins = planes_[0].bins;
  const std::optional<DcSearch>& search = task_->revision->schedule.dc_search;
  const bool has_only_dc =
      task_->header->domain == Domain::kTransform && bins.begun_bands <= 1 && !bins.decoded[1];
  const bool searches_dc = search && has_only_dc;
  // A decoder that looks ahead has the other bands already, but must get the same picture.
  if (!searches_dc && planes_[0].believes_only_dc) estimate(0, 0, false);
  partial_luma_ = {
      searches_dc ? reconstruct_from_dc(prediction(0).estimate, bins, planes_[0].steps[0], *search)
                  : reconstruct_partly(beliefs(0), bins)};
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
  if (plane == 0 && task_->guess != nullptr) centre_on(*task_->guess, *prediction);
  return *prediction;
}

Evidence FrameModel::evidence_of(int plane) {
  const PlaneState& state = planes_[plane];
  const bool has_luma = plane > 0 && partial_luma_.picture.size() > 0;
  if (has_luma) partial_luma_.prediction = &prediction(0);
  return {.plane = plane,
          .domain = task_->header->domain,
          .references = &task_->references,
          .prediction = &prediction(plane),
          .known = &state.bins,
          .offset = state.offset,
          .steps = state.steps,
          .key_step = h264_step(task_->record->qp, plane > 0),
          .bit_planes = state.bit_planes,
          .passes = passes_,
          .luma = has_luma ? &partial_luma_ : nullptr};
}

void FrameModel::estimate(int plane, int stage, bool only_dc) {
  PlaneState& state = planes_[plane];
  DecoderObserver* observer = task_->observer;
  Evidence evidence = evidence_of(plane);
  evidence.first_band_suffices = only_dc && observer == nullptr && !looks_ahead_;
  state.believes_only_dc = only_dc;
  if (observer != nullptr) observer->on_evidence(task_->record->number, stage, evidence);
  state.beliefs = &state.noise->estimate(evidence);
  state.new_bins = state.bins_are_worth_update = state.new_motion = false;
  if (observer != nullptr) {
    observer->on_beliefs(task_->record->number, stage, evidence, *state.beliefs, *predictor_);
  }
}

}  // namespace wzvc
