#include "sideinfo/dense/extrapolator.h"

#include <array>

#include "sideinfo/dense/flow.h"
#include "support/parallel.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

Flow extrapolate(const References& references) {
  const Plane& luma = references.before->luma();
  const FloatPlane still(luma.width / 2, luma.height / 2);
  Flow flow = {still, still};
  const Grid<MotionVector>* earlier = references.earlier_motion;
  if (earlier == nullptr || earlier->size() != still.size()) return flow;
  for (size_t i = 0; i < still.size(); ++i) {
    flow.x.values[i] = earlier->values[i].x;
    flow.y.values[i] = earlier->values[i].y;
  }
  // The vectors point into the past, so each goes on against its own direction.
  return carry(flow, -1);
}

class Extrapolator : public Predictor {
 public:
  Extrapolator(const References& references, const MotionSettings& settings)
      : settings_(&settings),
        reference_(references.before),
        pyramid_(to_float(reference_->luma()), settings.search),
        extrapolated_(extrapolate(references)) {}

  Prediction predict(int plane) override {
    const FloatPlane unmoved = to_float(reference_->planes[plane]);
    std::optional<BorderedPlane> chroma;
    if (plane > 0) chroma.emplace(unmoved);
    const auto move = [&](const Flow& flow) {
      return compensate(chroma ? *chroma : *pyramid_.bordered, flow, settings_->search);
    };
    FloatPlane& guess = guesses_[plane];
    if (guess.size() == 0) guess = move(extrapolated_);
    if (refined_.empty()) return {guess, {guess, guess, unmoved, guess}};
    std::vector<FloatPlane> moved(refined_.size());
    parallel_for(static_cast<int>(moved.size()), [&](int k) { moved[k] = move(refined_[k]); });
    return {mix(moved.front(), 0.5F, moved.back(), 0.5F),
            {moved.front(), moved.back(), unmoved, guess}};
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
  std::array<FloatPlane, 3> guesses_;  // Each plane as moved by it.
  std::vector<Flow> refined_;
};

}  // namespace

std::unique_ptr<Predictor> make_extrapolator(const References& references,
                                             const MotionSettings& settings) {
  return std::make_unique<Extrapolator>(references, settings);
}

}  // namespace wzvc
