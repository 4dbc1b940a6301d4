#include "codec/decoder/frame/stage_loop.h"

#include "codec/decoder/frame/network_reconstruction.h"
#include "reconstruction/skipped_blocks.h"

namespace wzvc {

void StageLoop::decode_stages() {
  const std::vector<Stage>& stages = model_->layout().stages();
  for (size_t stage = 0; stage < stages.size(); ++stage) {
    const std::vector<BandSet>& sets = stages[stage].sets;
    for (size_t set = 0; set < sets.size(); ++set) {
      if (!needs_model(stage, set)) continue;
      for (const BandId id : sets[set].bands) model_->update(id.plane, static_cast<int>(stage));
    }
    if (decode_stage(stage)) model_->show_bins();
  }
  if (task_.revision->takes_low_bands_only()) model_->show_last_input(0);
}

DecodedFrame StageLoop::decode() {
  for (int round = 0; begin_round(round); ++round) decode_stages();
  report_.index = task_.record->number;
  report_.type = PictureType::kWynerZiv;
  report_.step = layout_.quantiser({0, 0}).step;
  const Revision& revision = *task_.revision;
  std::unique_ptr<Predictor> own_predictor;
  if (model_) {
    report_.side_information = model_->side_information();
  } else {
    own_predictor =
        find_predictor(task_.settings->side_info).make(task_.references, revision.motion);
  }
  Predictor& predictor = model_ ? model_->predictor() : *own_predictor;
  // The reconstruction comes first, because it may refine the motion once more.
  DecodedFrame frame = {
      .picture = revision.takes_low_bands_only()
                     ? reconstruct_frame_by_network(task_, layout_, indices_, predictor,
                                                    model_ ? &*model_ : nullptr)
                     : reconstruct(),
      .report = std::move(report_),
      .layout = layout_,
      .indices = std::move(indices_),
      .motion = revision.motion.extrapolates ? predictor.motion() : Grid<MotionVector>()};
  // Only with a zero-motion prediction does an index of 0 mean that nothing has changed.
  if (revision.skip_distance > 0 && task_.record->is_p_frame() &&
      task_.header->has_integer_references() && task_.external == nullptr) {
    repeat_skipped_blocks(*task_.references.before, frame.indices, revision.skip_distance,
                          frame.picture);
  }
  account(frame);
  return frame;
}

}  // namespace wzvc
