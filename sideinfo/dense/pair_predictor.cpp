#include "sideinfo/dense/pair_predictor.h"

#include <array>
#include <cmath>

#include "sideinfo/dense/extrapolator.h"
#include "sideinfo/dense/flow.h"
#include "support/threads/parallel.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

/// Interpolation blurs a little in each frame and takes time, so a tiny vector is better taken as
/// 0.
Flow without_tiny_vectors(Flow flow, float least) {
  for (FloatPlane* part : {&flow.x, &flow.y}) {
    for (float& value : part->values) value = std::abs(value) < least ? 0 : value;
  }
  return flow;
}

class PairPredictor : public Predictor {
 public:
  PairPredictor(const References& references, const MotionSettings& settings)
      : settings_(&settings),
        frames_{references.before, references.after},
        sides_(references.is_p_frame() ? 1 : 2),
        time_(static_cast<float>(references.distance_before) /
              (references.distance_before + references.distance_after)) {
    parallel_for(sides_, [&](int side) {
      pyramids_[side].emplace(to_float(frames_[side]->luma()), settings.search);
    });
    if (references.is_p_frame()) {
      flows_[0] = earlier_flow(references);
      return;
    }
    const Flow between = find_flow({*pyramids_[0], *pyramids_[1], time_});
    flows_ = {scale(between, -time_), scale(between, 1 - time_)};
  }

  Prediction predict(int plane) override {
    std::vector<FloatPlane> pair(2);
    parallel_for(sides_, [&](int side) { pair[side] = move(plane, side); });
    if (sides_ == 2) return {mix(pair[0], 1 - time_, pair[1], time_), std::move(pair)};
    if (plane == 0 && first_estimate_.size() == 0) first_estimate_ = pair[0];
    FloatPlane estimate = plane == 0 ? std::exchange(pair[0], first_estimate_) : pair[0];
    pair[1] = to_float(frames_[0]->planes[plane]);
    return {std::move(estimate), std::move(pair)};
  }

  void refine(const FloatPlane& luma) override {
    const Pyramid frame(luma, settings_->search, Pyramid::kStill);
    parallel_for(sides_, [&](int side) { flows_[side] = find_flow({frame, *pyramids_[side]}); });
  }

  Grid<MotionVector> motion() const override { return to_vectors(flows_[0]); }

 private:
  Flow find_flow(const FlowProblem& problem) const {
    return without_tiny_vectors(estimate_flow(problem, settings_->wide_window),
                                settings_->least_motion);
  }

  FloatPlane move(int plane, int side) const {
    if (plane == 0) return compensate(*pyramids_[side]->bordered, flows_[side], settings_->search);
    return compensate(BorderedPlane(to_float(frames_[side]->planes[plane])), flows_[side],
                      settings_->search);
  }

  const MotionSettings* settings_;
  std::array<const Frame*, 2> frames_;
  int sides_;
  float time_;  // 0 at the earlier reference, 1 at the later.
  std::array<std::optional<Pyramid>, 2> pyramids_;
  std::array<Flow, 2> flows_;  // From this frame to each reference.
  FloatPlane first_estimate_;  // Of a P frame's luma.
};

}  // namespace

std::unique_ptr<Predictor> make_pair_predictor(const References& references,
                                               const MotionSettings& settings) {
  return std::make_unique<PairPredictor>(references, settings);
}

}  // namespace wzvc
