// The multi-view side information of the DISCOVER literature: "homography", "disparity",
// "view-motion" and their "fusion" with temporal interpolation. docs/research/multi-view.md
// describes them.

#include "sideinfo/prediction/blend.h"
#include "sideinfo/views/aligned_view.h"
#include "sideinfo/views/homography.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

enum class Method : uint8_t { kHomography, kDisparity, kViewMotion, kFusion };

/// The variance of a perfect prediction, which keeps the weights of the fusion finite.
constexpr float kLeastVariance = 10;
/// Temporal interpolation chooses the motion that makes its hypotheses alike, so its true variance
/// is this many times what their difference suggests.
constexpr float kTemporalVariance = 8;

/// A prediction, and an estimate of its squared error at each pixel.
struct Candidate {
  Prediction prediction;
  FloatPlane variance;
};

/// Weighs the candidates by their inverse variances.
Prediction fuse(const std::vector<Candidate>& candidates) {
  Prediction fused = candidates[0].prediction;
  for (size_t i = 0; i < fused.estimate.size(); ++i) {
    float total = 0;
    for (const auto& [prediction, variance] : candidates) {
      const float weight = 1 / (variance.values[i] + kLeastVariance);
      total += weight;
      const auto approach = [&](FloatPlane& mean, const FloatPlane& more) {
        mean.values[i] += weight / total * (more.values[i] - mean.values[i]);
      };
      approach(fused.estimate, prediction.estimate);
      approach(fused.hypotheses[0], prediction.hypotheses[0]);
      approach(fused.hypotheses[1], prediction.hypotheses[1]);
    }
  }
  return fused;
}

class ClassicPredictor : public Predictor {
 public:
  ClassicPredictor(Method method, const References& references, std::unique_ptr<Predictor> temporal,
                   std::vector<AlignedView> views)
      : method_(method),
        frames_{references.before, references.after},
        time_(progress_between(references)),
        temporal_(std::move(temporal)),
        views_(std::move(views)) {
    if (method != Method::kViewMotion && method != Method::kFusion) return;
    for (const AlignedView& view : views_) motion_.push_back(view.borrow_motion());
  }

  /// Only the other camera's luma is known, so the chroma can borrow nothing but its motion.
  Prediction predict(int plane) override {
    if (plane > 0) return motion_.empty() ? temporal_->predict(plane) : by_view_motion(plane);
    if (method_ == Method::kViewMotion) return by_view_motion(0);
    if (method_ != Method::kFusion) return by_other_picture(method_ == Method::kHomography);
    return fuse({with_variance(temporal_->predict(0), kTemporalVariance),
                 with_variance(by_view_motion(0), 1), with_variance(by_other_picture(false), 1)});
  }

  Grid<MotionVector> motion() const override {
    return motion_.empty() ? temporal_->motion() : to_vectors(motion_[0]);
  }

 private:
  /// The two hypotheses differ by about twice the error.
  static Candidate with_variance(Prediction prediction, float factor) {
    const FloatPlane energy =
        local_energy(mix(prediction.hypotheses[0], 0.5F, prediction.hypotheses[1], -0.5F));
    return {std::move(prediction), mix(energy, factor, energy, 0)};
  }

  Prediction by_view_motion(int plane) const {
    const auto move = [&](const Frame* frame, const Flow& flow) {
      return compensate(BorderedPlane(to_float(frame->planes[plane])), flow, view_search());
    };
    return blend(move(frames_[0], motion_.front()), move(frames_[1], motion_.back()), time_);
  }

  Prediction by_other_picture(bool is_planar) const {
    std::vector<FloatPlane> pictures;
    std::vector<FloatPlane> errors;  // Of the same prediction, made for the references.
    for (const AlignedView& view : views_) {
      const Flow flow = is_planar ? fit_homography(view.disparity) : view.disparity;
      const FloatPlane error = mix(view.own.levels[0], 1, view.warp_then(flow), -1);
      const FloatPlane brightness = local_mean(error);
      pictures.push_back(mix(view.warp_now(flow), 1, brightness, 1));
      errors.push_back(mix(error, 1, brightness, -1));
    }
    Prediction prediction = blend(pictures.front(), pictures.back(), time_);
    // The noise models take the distance of the hypotheses from the estimate as its error.
    prediction.hypotheses[0] = mix(prediction.hypotheses[0], 1, errors.front(), 1);
    prediction.hypotheses[1] = mix(prediction.hypotheses[1], 1, errors.back(), -1);
    return prediction;
  }

  Method method_;
  std::array<const Frame*, 2> frames_;
  float time_;
  std::unique_ptr<Predictor> temporal_;
  std::vector<AlignedView> views_;
  std::vector<Flow> motion_;
};

std::unique_ptr<Predictor> make(Method method, const References& references,
                                const MotionSettings& settings) {
  std::unique_ptr<Predictor> temporal = find_predictor("block").make(references, settings);
  std::vector<AlignedView> views = align_best_view(references);
  if (views.empty()) return temporal;
  return std::make_unique<ClassicPredictor>(method, references, std::move(temporal),
                                            std::move(views));
}

}  // namespace

std::unique_ptr<Predictor> make_homography_predictor(const References& references,
                                                     const MotionSettings& settings) {
  return make(Method::kHomography, references, settings);
}

std::unique_ptr<Predictor> make_disparity_predictor(const References& references,
                                                    const MotionSettings& settings) {
  return make(Method::kDisparity, references, settings);
}

std::unique_ptr<Predictor> make_view_motion_predictor(const References& references,
                                                      const MotionSettings& settings) {
  return make(Method::kViewMotion, references, settings);
}

std::unique_ptr<Predictor> make_fusion_predictor(const References& references,
                                                 const MotionSettings& settings) {
  return make(Method::kFusion, references, settings);
}

}  // namespace wzvc
