// "dense-view": the dense predictor, with motion that is borrowed from another camera.

#include "sideinfo/prediction/blend.h"
#include "sideinfo/views/aligned_view.h"
#include "support/threads/parallel.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

/// A share of the form signal / (signal + noise), where the noise is the mismatch of the two
/// cameras times `mismatch`, and `floor` is added to the signal or to the noise.
struct Weighting {
  float mismatch;
  float floor;
};
constexpr Weighting kTrust = {.mismatch = 0.3F, .floor = 20};
constexpr Weighting kResidual = {.mismatch = 0.5F, .floor = 10};
constexpr float kMostResidual = 0.7F;

/// `first` + `share` (`second` - `first`), with a share for each pixel.
FloatPlane blend_by(FloatPlane first, const FloatPlane& second, const FloatPlane& share) {
  for (size_t i = 0; i < first.size(); ++i)
    first.values[i] += share.values[i] * (second.values[i] - first.values[i]);
  return first;
}

/// What the other camera tells about the way from one reference to the frame.
struct Borrowed {
  Borrowed() = default;
  explicit Borrowed(const AlignedView& view)
      : motion(view.borrow_motion()),
        whole_residual(mix(view.aligned_now, 1, move(view.aligned_then), -1)),
        residual(whole_residual),
        trust(local_energy(mix(view.aligned_now, 1, view.aligned_then, -1))) {
    const FloatPlane mismatch = local_energy(move(view.mismatch));
    const FloatPlane energy = local_energy(residual);
    for (size_t i = 0; i < trust.size(); ++i) {
      const float change = trust.values[i] + kTrust.floor;
      trust.values[i] = change / (change + kTrust.mismatch * mismatch.values[i]);
      residual.values[i] *=
          kMostResidual * energy.values[i] /
          (energy.values[i] + kResidual.mismatch * mismatch.values[i] + kResidual.floor);
    }
  }

  FloatPlane move(const FloatPlane& plane) const {
    return compensate(BorderedPlane(plane), motion, view_search());
  }

  Flow motion;
  /// What that motion leaves unexplained in the other view, such as an area that comes into sight.
  FloatPlane whole_residual;
  FloatPlane residual;  // The part of it that this camera probably shares.
  /// From 0 to 1. It is low where the cameras disagree by more than the picture changes.
  FloatPlane trust;
};

// The borrowed hypotheses take the places of those that the dense predictor made without any bin of
// the frame. A network that was trained with views also gets the two pictures of `from_view`.
class DenseViewPredictor : public Predictor {
 public:
  DenseViewPredictor(const References& references, std::unique_ptr<Predictor> temporal,
                     std::vector<AlignedView> views, bool offers_view)
      : frames_{references.before, references.after},
        time_(progress_between(references)),
        offers_view_(offers_view),
        temporal_(std::move(temporal)),
        borrowed_(views.size()) {
    parallel_for(sides(), [&](int side) { borrowed_[side] = Borrowed(views[side]); });
    view_.emplace(std::move(views[time_ > 0.5F ? sides() - 1 : 0]));
  }

  Prediction predict(int plane) override {
    Prediction prediction = with_borrowed_motion(plane);
    if (plane > 0 || !offers_view_) return prediction;
    const FloatPlane& estimate = prediction.estimate;
    const FloatPlane residual =
        mix(borrowed_.front().whole_residual, 1 - time_, borrowed_.back().whole_residual, time_);
    prediction.from_view = {mix(estimate, 1, residual, 1),
                            match_brightness(view_->aligned_now, estimate)};
    return prediction;
  }

  void refine(const FloatPlane& luma) override {
    temporal_->refine(luma);
    refined_ = true;
    if (offers_view_) view_->align_now_with(luma);
  }

  Grid<MotionVector> motion() const override { return temporal_->motion(); }

 private:
  Prediction with_borrowed_motion(int plane) {
    Prediction prediction = temporal_->predict(plane);
    std::vector<FloatPlane>& hypotheses = prediction.hypotheses;
    const size_t count = hypotheses.size();
    if (refined_ && count == 2) return prediction;
    std::vector<FloatPlane> moved(sides());
    std::vector<FloatPlane> corrected(sides());
    parallel_for(sides(), [&](int side) {
      const Borrowed& borrowed = borrowed_[side];
      FloatPlane& own = moved_references_[plane][side];
      if (own.size() == 0) own = borrowed.move(to_float(frames_[side]->planes[plane]));
      const FloatPlane trust = plane == 0 ? borrowed.trust : halve(borrowed.trust);
      moved[side] = blend_by(hypotheses[side], own, trust);
      corrected[side] = plane > 0
                            ? moved[side]
                            : blend_by(hypotheses[side], mix(own, 1, borrowed.residual, 1), trust);
    });
    if (count > 2) std::ranges::copy(corrected, hypotheses.end() - sides());
    if (refined_) return prediction;
    prediction.estimate = mix(corrected.front(), 1 - time_, corrected.back(), time_);
    std::ranges::copy(corrected, hypotheses.begin());
    if (count > 2) std::ranges::copy(moved, hypotheses.begin() + sides());
    return prediction;
  }

  int sides() const { return static_cast<int>(borrowed_.size()); }

  std::array<const Frame*, 2> frames_;
  float time_;
  bool offers_view_;
  std::unique_ptr<Predictor> temporal_;
  std::vector<Borrowed> borrowed_;
  /// For each plane and side, by the borrowed motion, which refine() does not change.
  std::array<std::array<FloatPlane, 2>, 3> moved_references_;
  std::optional<AlignedView> view_;  // For the nearer reference.
  bool refined_ = false;
};

}  // namespace

std::unique_ptr<Predictor> make_dense_view_predictor(const References& references,
                                                     const MotionSettings& settings) {
  std::unique_ptr<Predictor> temporal = find_predictor("dense").make(references, settings);
  std::vector<AlignedView> views = align_best_view(references);
  if (views.empty()) return temporal;
  return std::make_unique<DenseViewPredictor>(references, std::move(temporal), std::move(views),
                                              !settings.has_one_pair);
}

}  // namespace wzvc
