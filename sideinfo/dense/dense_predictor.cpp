#include <array>
#include <optional>

#include "sideinfo/dense/extrapolator.h"
#include "sideinfo/dense/flow.h"
#include "sideinfo/dense/pair_predictor.h"
#include "sideinfo/prediction/predictor.h"
#include "support/threads/parallel.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

// Side information from dense optical flow. Its hypotheses come in pairs, each the earlier and the
// later reference moved onto the frame. The last pair follows the symmetric flow between the
// references. After refine(), the others follow the flow from the frame itself to each reference,
// fitted over a wide window and perhaps over a narrow one. Until then two such pairs follow the
// forward and the backward flow, and a single one repeats the last. A P frame starts with no
// motion, and the two of each pair are the same.
class DensePredictor : public Predictor {
 public:
  DensePredictor(const References& references, const MotionSettings& settings)
      : settings_(&settings),
        is_p_frame_(references.is_p_frame()),
        frames_{references.before, references.after},
        time_(static_cast<float>(references.distance_before) /
              (references.distance_before + references.distance_after)),
        flows_(settings.narrow_window ? 6 : 4) {
    parallel_for(sides(), [&](int side) {
      pyramids_[side].emplace(to_float(frames_[side]->luma()), settings.search);
    });
    if (is_p_frame_) {
      const FloatPlane still(frames_[0]->luma().width / 2, frames_[0]->luma().height / 2);
      std::ranges::fill(flows_, Flow{still, still});
      return;
    }
    parallel_for(settings.narrow_window ? 3 : 1, [&](int k) {
      const size_t first = flows_.size() - 2 - 2 * k;
      const Flow before_to_after = flow_between(k);
      flows_[first] = scale(before_to_after, -time_);
      flows_[first + 1] = scale(before_to_after, 1 - time_);
    });
    if (!settings.narrow_window) std::copy_n(flows_.begin() + 2, 2, flows_.begin());
  }

  Prediction predict(int plane) override {
    Prediction prediction = {.estimate = {}, .hypotheses = move_references(plane)};
    const std::vector<FloatPlane>& moved = prediction.hypotheses;
    const size_t trusted_pairs = flows_.size() / 2 - (refined_ ? 1 : 0);
    const auto weight = [&](size_t k) { return (k % 2 == 0 ? 1 - time_ : time_) / trusted_pairs; };
    prediction.estimate = mix(moved[0], weight(0), moved[1], weight(1));
    for (size_t k = 2; k < 2 * trusted_pairs; ++k) {
      prediction.estimate = mix(prediction.estimate, 1, moved[k], weight(k));
    }
    return prediction;
  }

  // Starting afresh does better than starting from the old flow, which `luma` was made with and
  // would only confirm.
  void refine(const FloatPlane& luma) override {
    const Pyramid frame(luma, settings_->search, Pyramid::kStill);
    for_each_flow(frames_[0]->luma(), sides(), [&](int side) {
      const FlowProblem problem = {frame, *pyramids_[side]};
      flows_[side] = estimate_flow(problem, settings_->wide_window);
      if (const auto& fit = settings_->narrow_window) {
        flows_[2 + side] = refine_flow(problem, *fit, flows_[side]);
      }
    });
    refined_ = true;
  }

  Grid<MotionVector> motion() const override { return to_vectors(flows_[0]); }

 private:
  int sides() const { return is_p_frame_ ? 1 : 2; }

  /// The symmetric, the backward or the forward flow, at this frame's pixels.
  Flow flow_between(int kind) const {
    const Pyramid& before = *pyramids_[0];
    const Pyramid& after = *pyramids_[1];
    const FlowFit& fit = settings_->interpolation;
    if (kind == 0) return estimate_flow({before, after, time_}, fit);
    if (kind == 1) return scale(carry(estimate_flow({after, before}, fit), 1 - time_), -1);
    return carry(estimate_flow({before, after}, fit), time_);
  }

  /// The index of the hypothesis that `k` is a copy of, or `k` itself.
  size_t original_of(size_t k) const {
    const size_t side = is_p_frame_ ? 0 : k % 2;
    const bool repeats_last = !refined_ && (is_p_frame_ || !settings_->narrow_window);
    return (repeats_last ? flows_.size() - 2 : k / 2 * 2) + side;
  }

  std::vector<FloatPlane> move_references(int plane) {
    const size_t last_pair = flows_.size() - 2;
    std::vector<FloatPlane> moved(flows_.size());
    parallel_for(sides(), [&](int side) {
      std::optional<BorderedPlane> chroma;
      if (plane > 0) chroma.emplace(to_float(frames_[side]->planes[plane]));
      const auto move = [&](size_t k) {
        return compensate(chroma ? *chroma : *pyramids_[side]->bordered, flows_[k],
                          settings_->search);
      };
      FloatPlane& kept = last_pairs_[plane][side];
      if (kept.size() == 0) kept = move(last_pair + side);
      moved[last_pair + side] = kept;
      for (size_t k = side; k < last_pair; k += 2) {
        if (original_of(k) == k) moved[k] = move(k);
      }
    });
    for (size_t k = 0; k < moved.size(); ++k) {
      if (original_of(k) != k) moved[k] = moved[original_of(k)];
    }
    return moved;
  }

  const MotionSettings* settings_;
  bool is_p_frame_;
  std::array<const Frame*, 2> frames_;
  std::array<std::optional<Pyramid>, 2> pyramids_;
  float time_;               // 0 at the earlier reference, 1 at the later.
  std::vector<Flow> flows_;  // From this frame to a reference, one for each hypothesis.
  std::array<std::array<FloatPlane, 2>, 3> last_pairs_;  // For each plane; refine() leaves them.
  bool refined_ = false;
};

}  // namespace

std::unique_ptr<Predictor> make_dense_predictor(const References& references,
                                                const MotionSettings& settings) {
  if (settings.has_one_pair) return make_pair_predictor(references, settings);
  if (settings.extrapolates && references.is_p_frame())
    return make_extrapolator(references, settings);
  return std::make_unique<DensePredictor>(references, settings);
}

}  // namespace wzvc
