#include "reconstruction/post_filter.h"

#include <algorithm>
#include <cmath>

#include "reconstruction/spatial_filter.h"
#include "sideinfo/dense/cells.h"
#include "sideinfo/dense/flow.h"
#include "support/exact_math.h"
#include "support/threads/parallel.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

constexpr float kUnitsPerStep = 3;
constexpr float kTypicalStep = 30;
constexpr int kGridPlanes = 4;  // Where a cell lies in the 4x4 and the 8x8 transform.

const OutputFrame* frame_at(std::span<const OutputFrame> window, int offset) {
  const auto found = std::ranges::find(window, offset, &OutputFrame::offset);
  return found == window.end() ? nullptr : &*found;
}

// Clamped to the range that training covers, like the other constants.
float log_ratio(float a, float b, float most) {
  return exact::log(std::clamp(a / b, 1 / most, most));
}

FloatPlane local_mean(const FloatPlane& plane) {
  return enlarge(blur(halve(plane)), plane.width, plane.height);
}

FloatPlane product(const FloatPlane& a, const FloatPlane& b) {
  FloatPlane result(a.width, a.height, Uninitialised());
  std::ranges::transform(a.values, b.values, result.values.begin(), std::multiplies());
  return result;
}

/// The guided filter of He, Sun and Tang: the local linear regression of `plane` on `guide`.
FloatPlane guided_filter(const FloatPlane& plane, const FloatPlane& guide, float noise) {
  const FloatPlane guide_mean = local_mean(guide);
  const FloatPlane plane_mean = local_mean(plane);
  const FloatPlane detail = mix(guide, 1, guide_mean, -1);
  const FloatPlane variance = local_mean(product(detail, detail));
  FloatPlane slope = local_mean(product(detail, mix(plane, 1, plane_mean, -1)));
  for (size_t i = 0; i < slope.size(); ++i) slope.values[i] /= variance.values[i] + noise * noise;
  return mix(plane_mean, 1, product(slope, detail), 1);
}

class PostFilter {
 public:
  PostFilter(std::span<const OutputFrame> window, const PostFilterSettings& settings)
      : settings_(settings),
        frame_(*frame_at(window, 0)),
        count_(static_cast<int>(settings.neighbours.size())),
        unit_(frame_.step / kUnitsPerStep),
        neighbours_(count_) {
    const Pyramid own(to_float(frame_.picture->luma()), settings.search, Pyramid::kStill);
    for_each_flow(frame_.picture->luma(), count_, [&](int k) {
      const auto [offset, kind] = settings.neighbours[k];
      Neighbour& neighbour = neighbours_[k];
      if (kind != PostFilterNeighbour::kLumaGuide) neighbour.frame = frame_at(window, offset);
      if (neighbour.frame == nullptr) return;
      const bool is_filtered =
          kind == PostFilterNeighbour::kFiltered && neighbour.frame->filtered != nullptr;
      neighbour.picture = is_filtered ? neighbour.frame->filtered : neighbour.frame->picture;
      const Pyramid other(to_float(neighbour.picture->luma()), settings.search);
      neighbour.flow = estimate_flow({own, other}, settings.fit);
      neighbour.moved_luma = compensate(*other.bordered, neighbour.flow, settings.search);
    });
  }

  Frame post_filter(const PostFilterWatch& watch) {
    Frame result = *frame_.picture;
    const auto filter_plane = [&](int plane) {
      FloatPlane picture = to_float(result.planes[plane]);
      const Differences differences = compare(plane, picture);
      const FeatureSource source = features(plane, differences);
      if (watch) watch(plane, picture, {source.whole(), unit_});
      correct(source, picture);
      result.planes[plane] = to_samples(picture);
      return picture;
    };
    small_luma_ = halve(filter_plane(0));
    parallel_for(static_cast<int>(result.planes.size()) - 1, [&](int k) { filter_plane(1 + k); });
    return result;
  }

 private:
  struct Neighbour {
    const OutputFrame* frame = nullptr;  // Null if there is none, and for the luma as a guide.
    const Frame* picture = nullptr;
    Flow flow;
    FloatPlane moved_luma;
  };

  /// Differences from one plane, divided by unit_. Empty for a neighbour with no prediction.
  struct Differences {
    std::vector<FloatPlane> pixels;  // Each neighbour's, and then the local mean's, negated.
    std::vector<FloatPlane> sizes;   // Each neighbour's mean magnitude around each cell.
  };

  // The input planes after the neighbours' differences.
  int detail_planes() const { return kCellPixels * count_; }  // The frame less its local mean.
  int mismatch_planes() const { return detail_planes() + kCellPixels; }  // Each difference's size.
  int grid_planes() const { return mismatch_planes() + count_; }

  bool is_guide(int k, int plane) const {
    return plane > 0 && settings_.neighbours[k].kind == PostFilterNeighbour::kLumaGuide;
  }

  /// A neighbour's prediction of the plane; empty if it has none.
  FloatPlane prediction(int k, int plane, const FloatPlane& picture) {
    Neighbour& neighbour = neighbours_[k];
    if (is_guide(k, plane)) return guided_filter(picture, small_luma_, unit_);
    if (plane == 0) return std::move(neighbour.moved_luma);
    if (neighbour.frame == nullptr) return {};
    return compensate(BorderedPlane(to_float(neighbour.picture->planes[plane])), neighbour.flow,
                      settings_.search);
  }

  Differences compare(int plane, const FloatPlane& picture) {
    Differences result = {std::vector<FloatPlane>(count_ + 1), std::vector<FloatPlane>(count_)};
    parallel_for(count_ + 1, [&](int k) {
      if (k == count_) {
        result.pixels[k] = mix(picture, 1 / unit_, local_mean(picture), -1 / unit_);
        return;
      }
      FloatPlane other = prediction(k, plane, picture);
      if (other.size() == 0) return;
      result.pixels[k] = mix(other, 1 / unit_, picture, -1 / unit_);
      std::ranges::transform(result.pixels[k].values, other.values.begin(),
                             [](float value) { return 3 * std::abs(value); });
      result.sizes[k] = blur(halve(other));
    });
    return result;
  }

  /// The planes are companded here, since the network's multipliers apply to companded values.
  FeatureSource features(int plane, const Differences& differences) const {
    std::vector<bool> is_zero(grid_planes() + kGridPlanes);
    for (int k = 0; k < count_; ++k) {
      if (differences.sizes[k].size() > 0) continue;
      std::fill_n(is_zero.begin() + kCellPixels * k, kCellPixels, true);
      is_zero[mismatch_planes() + k] = true;
    }
    const auto write = [this, &differences](int top, Channels& planes) {
      for (int k = 0; k <= count_; ++k) {
        if (differences.pixels[k].size() == 0) continue;
        const std::span cells(planes[kCellPixels * k].data(), kCellPixels * planes.band_size());
        split_cells(differences.pixels[k], top, cells);
        compand(cells, cells, settings_.companding);
        if (k == count_) continue;
        compand({differences.sizes[k].row(top), planes.band_size()}, planes[mismatch_planes() + k],
                settings_.companding);
      }
      add_grid(top, planes);
    };
    const FloatPlane& detail = differences.pixels.back();
    return {detail.width / 2, detail.height / 2, std::move(is_zero),
            constants(plane), Companding::kNone, write};
  }

  void add_grid(int top, Channels& planes) const {
    for (int k = 0; k < kGridPlanes; ++k) {
      float* out = planes[grid_planes() + k].data();
      const auto half = [bit = k / 2](int place) { return ((place >> bit) & 1) - 0.5F; };
      for (int y = top, width = planes.width; y < top + planes.height; ++y, out += width) {
        if (k % 2 == 1) std::fill_n(out, width, half(y));
        for (int x = 0; k % 2 == 0 && x < width; ++x) out[x] = half(x);
      }
    }
  }

  // For each neighbour: whether it is missing, whether it is a key frame, how its step compares.
  std::vector<float> constants(int plane) const {
    std::vector<float> constants = {log_ratio(frame_.step, kTypicalStep, 8),
                                    frame_.key ? 1.0F : 0.0F, plane > 0 ? 1.0F : 0.0F};
    for (int k = 0; k < count_; ++k) {
      const OutputFrame* other = neighbours_[k].frame;
      const bool is_frame = settings_.neighbours[k].kind != PostFilterNeighbour::kLumaGuide;
      constants.push_back(is_frame && other == nullptr ? 1 : 0);
      constants.push_back(other != nullptr && other->key ? 1 : 0);
      constants.push_back(other != nullptr ? log_ratio(other->step, frame_.step, 3) : 0);
    }
    return constants;
  }

  void correct(const FeatureSource& features, FloatPlane& picture) const {
    settings_.weights->network().run(features, [&](const OutputRows& rows) {
      Channels correction(kCellPixels, features.width, rows.outputs.height, Uninitialised());
      std::vector<Product> products;
      for (int pixel = 0; pixel < kCellPixels; ++pixel) {
        products = {{kCellPixels * count_ + pixel, nullptr}};
        for (int channel = pixel; channel < kCellPixels * count_; channel += kCellPixels) {
          if (!features.is_zero[channel])
            products.push_back({channel, rows.inputs[channel].data()});
        }
        rows.outputs.sum_products(products, correction[pixel].data());
      }
      add_cells(correction.values, unit_, rows.top, picture);
    });
  }

  const PostFilterSettings& settings_;
  const OutputFrame& frame_;
  int count_;
  float unit_;
  std::vector<Neighbour> neighbours_;
  FloatPlane small_luma_;  // Post-filtered, at the size of the chroma.
};

}  // namespace

int PostFilterSettings::frames_back() const {
  int frames = 0;
  for (const PostFilterNeighbour& neighbour : neighbours)
    frames = std::max(frames, -neighbour.offset);
  return frames;
}

int PostFilterSettings::frames_ahead() const {
  int frames = 0;
  for (const PostFilterNeighbour& neighbour : neighbours)
    frames = std::max(frames, neighbour.offset);
  return frames;
}

bool PostFilterSettings::is_recursive() const {
  return std::ranges::count(neighbours, PostFilterNeighbour::kFiltered,
                            &PostFilterNeighbour::kind) > 0;
}

Frame post_filter(std::span<const OutputFrame> window, const PostFilterSettings& settings,
                  const PostFilterWatch& watch) {
  if (settings.neighbours.empty()) return filter_spatially(*frame_at(window, 0), settings, watch);
  return PostFilter(window, settings).post_filter(watch);
}

}  // namespace wzvc
