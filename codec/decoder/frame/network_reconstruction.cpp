#include "codec/decoder/frame/network_reconstruction.h"

#include "support/threads/parallel.h"

namespace wzvc {

Frame reconstruct_frame_by_network(const FrameTask& task, const FrameLayout& layout,
                                   const std::vector<Indices>& indices, Predictor& predictor,
                                   FrameModel* model) {
  const References& references = task.references;
  const Revision::Reconstruction& tuning = *task.revision->reconstruction;
  const bool has_motion = model != nullptr && model->has_refined_motion();
  // An entropy-coded frame has had no stages to refine its motion from.
  if (!has_motion) {
    predictor.refine(reconstruct_roughly(predictor.predict(0).estimate, task.zero_motion->front(),
                                         indices[0], layout.quantiser({0, 0}), tuning.rough_trust));
  }
  Frame frame;
  frame.planes.resize(indices.size());
  parallel_for(static_cast<int>(indices.size()), [&](int plane) {
    const Prediction prediction =
        plane == 0 && has_motion ? model->take_luma_prediction() : predictor.predict(plane);
    const ReconstructionInput input = {
        .plane = plane,
        .zero_motion = (*task.zero_motion)[plane],
        .indices = indices[plane],
        .quantiser = layout.quantiser({plane, 0}),
        .hypotheses = {references.is_p_frame() ? &prediction.estimate
                                               : prediction.hypotheses.data(),
                       &prediction.hypotheses[1]},
        .references = references,
        .key_step = h264_step(task.record->qp, plane > 0)};
    ReconstructionWatch watch;
    if (task.observer != nullptr && task.observer->watches_reconstruction()) {
      watch = [&](const Features& features) {
        task.observer->on_reconstruction_input(task.record->number, input, features);
      };
    }
    frame.planes[plane] = to_samples(reconstruct_by_network(input, *tuning.weights, watch));
  });
  return frame;
}

}  // namespace wzvc
