#include "sideinfo/dense/extrapolator.h"

#include <array>

#include "sideinfo/dense/flow.h"
#include "support/threads/parallel.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

// The vectors point into the past, so the motion is carried on in the opposite direction.
class Extrapolator : public Predictor {
 public:
  Extrapolator(const References& references, const MotionSettings& settings)
      : settings_(&settings),
        reference_(references.before),
        pyramid_(to_float(reference_->luma()), settings.search),
        extrapolated_(carry(earlier_flow(references), -1)) {}

  Prediction predict(int plane) override {
    FloatPlane unmoved = to_float(reference_->planes[plane]);
    std::optional<BorderedPlane> chroma;
    if (plane > 0) chroma.emplace(unmoved);
    const auto move = [&](const Flow& flow) {
      return compensate(chroma ? *chroma : *pyramid_.bordered, flow, settings_->search);
    };
    FloatPlane& first_estimate = first_estimates_[plane];
    if (first_estimate.size() == 0) first_estimate = move(extrapolated_);
    std::vector<FloatPlane> moved(4);
    parallel_for(static_cast<int>(refined_.size()), [&](int k) { moved[k] = move(refined_[k]); });
    if (refined_.empty()) moved[0] = first_estimate;
    if (refined_.size() < 2) moved[1] = moved[0];
    moved[2] = std::move(unmoved);
    moved[3] = first_estimate;
    return {mix(moved[0], 0.5F, moved[1], 0.5F), std::move(moved)};
  }

  void refine(const FloatPlane& luma) override {
    const Pyramid frame(luma, settings_->search, Pyramid::kStill);
    const FlowProblem problem = {frame, pyramid_};
    refined_ = {estimate_flow(problem, settings_->wide_window)};
    if (const auto& fit = settings_->narrow_window) {
      refined_.push_back(refine_flow(problem, *fit, refined_[0]));
    }
  }

  Grid<MotionVector> motion() const override {
    return to_vectors(refined_.empty() ? extrapolated_ : refined_.back());
  }

 private:
  const MotionSettings* settings_;
  const Frame* reference_;
  Pyramid pyramid_;
  Flow extrapolated_;
  std::array<FloatPlane, 3> first_estimates_;  // Each plane, moved by extrapolated_.
  std::vector<Flow> refined_;
};

}  // namespace

Flow earlier_flow(const References& references) {
  const Plane& luma = references.before->luma();
  const FloatPlane still(luma.width / 2, luma.height / 2);
  Flow flow = {still, still};
  const Grid<MotionVector>* earlier = references.earlier_motion;
  if (earlier == nullptr || earlier->size() != still.size()) return flow;
  for (size_t i = 0; i < still.size(); ++i) {
    flow.x.values[i] = earlier->values[i].x;
    flow.y.values[i] = earlier->values[i].y;
  }
  return flow;
}

std::unique_ptr<Predictor> make_extrapolator(const References& references,
                                             const MotionSettings& settings) {
  return std::make_unique<Extrapolator>(references, settings);
}

}  // namespace wzvc
