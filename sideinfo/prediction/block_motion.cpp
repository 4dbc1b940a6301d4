// The motion estimation of DISCOVER's frame interpolation. Motion is taken to be straight and
// steady, so one vector describes a block: its displacement in integer pixels from the later
// reference to the earlier one. Midway between them that is a half-pixel vector to each.

#include "sideinfo/prediction/block_motion.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace wzvc {
namespace {

using Field = Grid<Displacement>;

struct Tuning {
  /// The forward search's range, in pixels.
  int range = kMaxBlockMotion;
  /// What each pixel of a vector's length adds to its cost, as a share.
  float length_penalty = 0.1F;
  /// The share of cost added for each pixel that refinement moves a vector.
  float change_penalty = 0.05F;
  /// Refinement may go this far beyond the neighbours' vectors,
  int slack = 1;
  /// but never further than this from where it started.
  int refinement_range = 16;
  /// Added to the mismatch for each pixel, so that noise in flat areas cannot outweigh a penalty.
  int noise_floor = 1;
};
constexpr Tuning kTuning;

float distance(Displacement a, Displacement b) {
  return std::sqrt(static_cast<float>((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y)));
}

/// Splits a vector at the moment of the Wyner-Ziv frame.
class Timing {
 public:
  explicit Timing(const References& references) {
    const int span = references.distance_before + references.distance_after;
    for (int pixels = 0; pixels <= kMaxBlockMotion; ++pixels) {
      const int part = (4 * pixels * references.distance_before + span) / (2 * span);
      earlier_[kMaxBlockMotion + pixels] = part;
      earlier_[kMaxBlockMotion - pixels] = -part;
    }
  }

  Trajectory split(Displacement vector) const {
    const Displacement before = {earlier_[kMaxBlockMotion + vector.x],
                                 earlier_[kMaxBlockMotion + vector.y]};
    return {before, {before.x - 2 * vector.x, before.y - 2 * vector.y}};
  }

 private:
  std::array<int, 2 * kMaxBlockMotion + 1> earlier_{};  // In half pixels.
};

/// Measures how well the two ends of a trajectory agree.
struct Matcher {
  HalfPixelPlane before;
  HalfPixelPlane after;
  Timing timing;

  /// Never 0, so that it can be weighted and divided by.
  float mismatch(int column, int row, int side, Displacement vector) const {
    const Trajectory ends = timing.split(vector);
    const int x = 2 * side * column;
    const int y = 2 * side * row;
    return static_cast<float>(kTuning.noise_floor * side * side +
                              block_difference(before.at(x + ends.before.x, y + ends.before.y),
                                               after.at(x + ends.after.x, y + ends.after.y),
                                               before.stride(), side));
  }
};

/// The forward vectors belong to blocks of the later reference, and would leave holes and overlaps
/// in the frame between. Each of its blocks takes the vector that passes nearest to its centre.
Field nearest_crossings(const Field& forward, const Timing& timing) {
  constexpr int kAround = kMaxBlockMotion / kLargeBlock;
  Field result(forward.width, forward.height);
  for (int row = 0; row < result.height; ++row) {
    for (int column = 0; column < result.width; ++column) {
      float nearest = std::numeric_limits<float>::max();
      for (int y = std::max(row - kAround, 0); y <= std::min(row + kAround, result.height - 1);
           ++y) {
        for (int x = std::max(column - kAround, 0);
             x <= std::min(column + kAround, result.width - 1); ++x) {
          const Displacement needed = {2 * kLargeBlock * (x - column), 2 * kLargeBlock * (y - row)};
          const float miss = distance(needed, timing.split(forward.at(x, y)).after);
          if (miss < nearest) {
            nearest = miss;
            result.at(column, row) = forward.at(x, y);
          }
        }
      }
    }
  }
  return result;
}

struct Window {
  Displacement low;
  Displacement high;
};

/// The adaptive search range: narrow where the neighbours agree, wide at the edge of an object.
Window search_window(const Field& field, int column, int row) {
  const auto limits = [&](int Displacement::*axis) {
    const int own = field.at(column, row).*axis;
    const auto [least, most] = std::minmax(
        {own, field.clamped(column - 1, row).*axis, field.clamped(column + 1, row).*axis,
         field.clamped(column, row - 1).*axis, field.clamped(column, row + 1).*axis});
    return std::pair(
        std::max({least - kTuning.slack, own - kTuning.refinement_range, -kMaxBlockMotion}),
        std::min({most + kTuning.slack, own + kTuning.refinement_range, kMaxBlockMotion}));
  };
  const auto [left, right] = limits(&Displacement::x);
  const auto [top, bottom] = limits(&Displacement::y);
  return {{left, top}, {right, bottom}};
}

/// Bidirectional search on blocks of `side`, each starting from the large block that holds it.
Field refine(const Field& large, int side, const Matcher& matcher) {
  const int split = kLargeBlock / side;
  Field result(large.width * split, large.height * split);
  for (int row = 0; row < result.height; ++row) {
    for (int column = 0; column < result.width; ++column) {
      const Displacement start = large.at(column / split, row / split);
      const Window window = search_window(large, column / split, row / split);
      float least = std::numeric_limits<float>::max();
      for (int y = window.low.y; y <= window.high.y; ++y) {
        for (int x = window.low.x; x <= window.high.x; ++x) {
          const float cost = matcher.mismatch(column, row, side, {x, y}) *
                             (1 + kTuning.change_penalty * distance({x, y}, start));
          if (cost < least) {
            least = cost;
            result.at(column, row) = {x, y};
          }
        }
      }
    }
  }
  return result;
}

/// Of the nine vectors around a block, the one nearest to the others, where each counts for more
/// the better it fits this block. Outliers go and the edges of objects stay.
Displacement weighted_median(const Field& field, int column, int row, const Matcher& matcher) {
  std::array<Displacement, 9> vectors;
  std::array<float, 9> weights{};
  for (int k = 0; k < 9; ++k) {
    // The block's own vector comes first, and so wins a tie.
    const int place = (k + 4) % 9;
    vectors[k] = field.clamped(column + place % 3 - 1, row + place / 3 - 1);
  }
  if (std::ranges::count(vectors, vectors[0]) == 9) return vectors[0];
  for (int k = 0; k < 9; ++k) {
    weights[k] = 1 / matcher.mismatch(column, row, kSmallBlock, vectors[k]);
  }
  return std::ranges::min(vectors, {}, [&](Displacement candidate) {
    float sum = 0;
    for (int k = 0; k < 9; ++k) sum += weights[k] * distance(candidate, vectors[k]);
    return sum;
  });
}

}  // namespace

Grid<Trajectory> estimate_block_motion(const References& references) {
  PaddedPlane before = pad_for_motion(references.before->luma()).low_pass();
  PaddedPlane after = pad_for_motion(references.after->luma()).low_pass();
  const Field forward = forward_search(after, before, kTuning.range, kTuning.length_penalty);

  const Matcher matcher = {HalfPixelPlane(std::move(before)), HalfPixelPlane(std::move(after)),
                           Timing(references)};
  const Field large = refine(nearest_crossings(forward, matcher.timing), kLargeBlock, matcher);
  const Field small = refine(large, kSmallBlock, matcher);

  Grid<Trajectory> result(small.width, small.height);
  for (int row = 0; row < small.height; ++row) {
    for (int column = 0; column < small.width; ++column) {
      result.at(column, row) = matcher.timing.split(weighted_median(small, column, row, matcher));
    }
  }
  return result;
}

}  // namespace wzvc
