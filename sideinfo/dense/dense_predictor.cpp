#include <array>

#include "sideinfo/dense/flow.h"
#include "sideinfo/prediction/predictor.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

// A flow is known where it starts. This finds it `time` of the way along, by looking back.
Flow carry(const Flow& flow, float time) {
  const BorderedPlane x(flow.x);
  const BorderedPlane y(flow.y);
  Flow carried = flow;
  for (int round = 0; round < 2; ++round) {
    // The vectors are in pixels, and their grid has a pitch of two.
    carried = {rough_warp(x, carried, -time / 2), rough_warp(y, carried, -time / 2)};
  }
  return carried;
}

// Side information from dense optical flow. Its six hypotheses are three pairs, each the earlier
// and the later reference moved onto the frame. Before refine() they follow the forward, the
// backward and the symmetric flow between the references. After it, the first two pairs follow the
// flow from the frame itself to each reference, fitted over a wide window and over a narrow one.
// A forward frame starts with no motion, and the two of each pair are the same.
class DensePredictor : public Predictor {
 public:
  DensePredictor(const References& references, const MotionSettings& settings)
      : settings_(&settings),
        is_forward_(references.is_forward()),
        frames_{references.before, references.after},
        pyramids_{Pyramid(to_float(frames_[0]->luma()), settings.search),
                  Pyramid(to_float(frames_[1]->luma()), settings.search)},
        time_(static_cast<float>(references.distance_before) /
              (references.distance_before + references.distance_after)) {
    const auto& [before, after] = pyramids_;
    if (is_forward_) {
      const FloatPlane still(frames_[0]->luma().width / 2, frames_[0]->luma().height / 2);
      flows_.assign(6, {still, still});
      return;
    }
    add_pair(carry(estimate_flow({before, after}, settings.interpolation), time_));
    add_pair(scale(carry(estimate_flow({after, before}, settings.interpolation), 1 - time_), -1));
    add_pair(estimate_flow({before, after, time_}, settings.interpolation));
  }

  Prediction predict(int plane) override {
    const std::array sources = {BorderedPlane(to_float(frames_[0]->planes[plane])),
                                BorderedPlane(to_float(frames_[1]->planes[plane]))};
    Prediction prediction;
    prediction.estimate = FloatPlane(sources[0].width, sources[0].height);
    const size_t trusted_pairs = refined_ ? 2 : 3;
    for (size_t k = 0; k < flows_.size(); ++k) {
      FloatPlane& moved = moved_[plane][k];
      if (moved.size() == 0 && is_forward_ && k % 2 == 1) moved = moved_[plane][k - 1];
      if (moved.size() == 0) moved = compensate(sources[k % 2], flows_[k]);
      prediction.hypotheses.push_back(moved);
      if (k / 2 >= trusted_pairs) continue;
      const float weight = (k % 2 == 0 ? 1 - time_ : time_) / trusted_pairs;
      prediction.estimate = mix(prediction.estimate, 1, prediction.hypotheses[k], weight);
    }
    return prediction;
  }

  // Starting afresh does better than starting from the old flow, which `luma` was made with and
  // would only confirm.
  void refine(const FloatPlane& luma) override {
    const Pyramid frame(luma, settings_->search);
    for (int side = 0; side < 2; ++side) {
      if (side == 1 && is_forward_) {
        flows_[1] = flows_[0];
        flows_[3] = flows_[2];
        break;
      }
      const FlowProblem problem = {frame, pyramids_[side]};
      flows_[side] = estimate_flow(problem, settings_->wide_window);
      flows_[2 + side] = refine_flow(problem, settings_->narrow_window, flows_[side]);
    }
    for (auto& plane : moved_) std::fill_n(plane.begin(), 4, FloatPlane());
    refined_ = true;
  }

  Grid<MotionVector> motion() const override {
    const Flow& flow = flows_[0];
    Grid<MotionVector> vectors(flow.x.width, flow.x.height);
    for (size_t i = 0; i < vectors.size(); ++i) {
      vectors.values[i] = {flow.x.values[i], flow.y.values[i]};
    }
    return vectors;
  }

 private:
  void add_pair(const Flow& before_to_after) {
    flows_.push_back(scale(before_to_after, -time_));
    flows_.push_back(scale(before_to_after, 1 - time_));
  }

  const MotionSettings* settings_;
  bool is_forward_;
  std::array<const Frame*, 2> frames_;
  std::array<Pyramid, 2> pyramids_;
  float time_;               // 0 at the earlier reference, 1 at the later.
  std::vector<Flow> flows_;  // From this frame to a reference, one for each hypothesis.
  std::array<std::array<FloatPlane, 6>, 3> moved_;  // By plane and hypothesis; empty if stale.
  bool refined_ = false;
};

}  // namespace

std::unique_ptr<Predictor> make_dense_predictor(const References& references,
                                                const MotionSettings& settings) {
  return std::make_unique<DensePredictor>(references, settings);
}

}  // namespace wzvc
