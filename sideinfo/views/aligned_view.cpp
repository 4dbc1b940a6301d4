#include "sideinfo/views/aligned_view.h"

#include <cmath>

#include "transform/domain.h"

// These constants decide requests. A later decoder revision that changes one must move it into the
// revisions' tables.
namespace wzvc {
namespace {

constexpr FlowSearch kSearch = {.coarsest_side = 48,
                                .brightness_removed = 0.6F,
                                .least_fade = 2,
                                .search_range = 5,
                                .length_cost = 0.15F,
                                .neighbour_penalty = 0.1F,
                                .neighbour_distances = {4, 1},
                                .halved = {.smoothness = 1, .window = 1, .steps = 2},
                                .noise = 3,
                                .edge = 0.2F,
                                .sweeps = 3};
constexpr FlowFit kDisparityFit = {.smoothness = 2, .window = 3, .steps = 2};
constexpr FlowFit kMotionFit = {.smoothness = 0.7F, .window = 3, .steps = 2};
/// A view that leaves more than this part of the reference's detail unexplained is not used.
constexpr float kMostUnexplained = 0.5F;

struct Moments {
  explicit Moments(const FloatPlane& plane) {
    double sum = 0;
    double squares = 0;
    for (const double value : plane.values) {
      sum += value;
      squares += value * value;
    }
    mean = sum / static_cast<double>(plane.size());
    variance = std::max(squares / static_cast<double>(plane.size()) - mean * mean, 1.0);
  }

  double mean;
  double variance;
};

/// `picture` with the gain and offset that give `from` the mean and the variance of `to`.
FloatPlane expose(const Plane& picture, const Plane& from, const Plane& to) {
  const Moments source(to_float(from));
  const Moments target(to_float(to));
  const double gain = std::sqrt(target.variance / source.variance);
  FloatPlane exposed = to_float(picture);
  for (float& value : exposed.values)
    value = static_cast<float>(std::clamp(target.mean + gain * (value - source.mean), 0.0, 255.0));
  return exposed;
}

FloatPlane smooth(const FloatPlane& plane, int halvings) {
  if (halvings == 0) return blur(plane);
  return enlarge(smooth(halve(plane), halvings - 1), plane.width, plane.height);
}

FloatPlane detail_of(const FloatPlane& plane) {
  return mix(plane, 1, local_mean(plane), -1);
}

}  // namespace

const FlowSearch& view_search() {
  return kSearch;
}

FloatPlane local_energy(const FloatPlane& plane) {
  FloatPlane squares = plane;
  for (float& value : squares.values) value *= value;
  return smooth(squares, 2);
}

FloatPlane local_mean(const FloatPlane& plane) {
  return smooth(plane, 3);
}

FloatPlane match_brightness(const FloatPlane& picture, const FloatPlane& model) {
  return mix(picture, 1, local_mean(mix(model, 1, picture, -1)), 1);
}

AlignedView::AlignedView(const Plane& reference, const Plane& view_then, const Plane& view_now)
    : own(to_float(reference), view_search()),
      then(expose(view_then, view_then, reference), view_search()),
      now(expose(view_now, view_then, reference), view_search()),
      disparity(estimate_flow({own, then}, kDisparityFit)),
      aligned_then(warp_then(disparity)),
      aligned_now(warp_now(disparity)),
      mismatch(detail_of(mix(own.levels[0], 1, aligned_then, -1))),
      unexplained(static_cast<float>(Moments(mismatch).variance /
                                     Moments(detail_of(own.levels[0])).variance)) {}

FloatPlane AlignedView::warp_then(const Flow& flow) const {
  return compensate(*then.bordered, flow, view_search());
}

FloatPlane AlignedView::warp_now(const Flow& flow) const {
  return compensate(*now.bordered, flow, view_search());
}

// Both pictures have the same errors of alignment, so those cancel.
Flow AlignedView::borrow_motion() const {
  const Pyramid first(aligned_now, view_search(), Pyramid::kStill);
  const Pyramid second(aligned_then, view_search());
  return estimate_flow({first, second}, kMotionFit);
}

void AlignedView::align_now_with(const FloatPlane& frame) {
  // The flow would take a difference of brightness for a shift.
  const Pyramid first(match_brightness(frame, aligned_now), view_search(), Pyramid::kStill);
  disparity = refine_flow({first, now}, kMotionFit, std::move(disparity));
  aligned_now = warp_now(disparity);
}

std::vector<AlignedView> align_best_view(const References& references) {
  std::vector<AlignedView> sides;
  const OtherView* best = nullptr;
  for (const OtherView& view : references.views) {
    AlignedView aligned(references.before->luma(), *view.before, *view.now);
    if (aligned.unexplained >= (sides.empty() ? kMostUnexplained : sides[0].unexplained)) continue;
    sides.clear();
    sides.push_back(std::move(aligned));
    best = &view;
  }
  if (best != nullptr && !references.is_p_frame())
    sides.emplace_back(references.after->luma(), *best->after, *best->now);
  return sides;
}

}  // namespace wzvc
