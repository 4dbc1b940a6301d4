// "block": DISCOVER's motion-compensated interpolation.

#include <algorithm>

#include "sideinfo/prediction/blend.h"
#include "sideinfo/prediction/block_motion.h"

namespace wzvc {
namespace {

/// Chooses the earlier or the later end of a trajectory.
using End = Displacement Trajectory::*;

FloatPlane move_luma(const Plane& reference, const Grid<Trajectory>& motion, End end) {
  const HalfPixelPlane source(pad_for_motion(reference));
  FloatPlane moved(reference.width, reference.height);
  for (int y = 0; y < moved.height; ++y) {
    for (int x = 0; x < moved.width; x += kSmallBlock) {
      const Displacement shift = motion.at(x / kSmallBlock, y / kSmallBlock).*end;
      std::copy_n(source.at(2 * x + shift.x, 2 * y + shift.y), kSmallBlock, &moved.at(x, y));
    }
  }
  return moved;
}

/// Half a pixel of luma is a quarter of chroma, which is smooth enough for bilinear interpolation.
FloatPlane move_chroma(const Plane& reference, const Grid<Trajectory>& motion, End end) {
  constexpr int kSide = kSmallBlock / 2;
  const PaddedPlane source = pad_for_motion(reference);
  FloatPlane moved(reference.width, reference.height);
  for (int y = 0; y < moved.height; ++y) {
    for (int x = 0; x < moved.width; ++x) {
      const Displacement shift = motion.at(x / kSide, y / kSide).*end;
      const uint8_t* above = source.at(x + (shift.x >> 2), y + (shift.y >> 2));
      const int right = shift.x & 3;
      const int down = shift.y & 3;
      const auto across = [&](const uint8_t* p) { return (4 - right) * p[0] + right * p[1]; };
      const int sum = (4 - down) * across(above) + down * across(above + source.stride());
      moved.at(x, y) = static_cast<float>(sum) / 16;
    }
  }
  return moved;
}

class BlockPredictor : public Predictor {
 public:
  explicit BlockPredictor(const References& references)
      : references_(references), motion_(estimate_block_motion(references)) {}

  Prediction predict(int plane) override {
    const auto move = plane == 0 ? move_luma : move_chroma;
    return blend(move(references_.before->planes[plane], motion_, &Trajectory::before),
                 move(references_.after->planes[plane], motion_, &Trajectory::after),
                 progress_between(references_));
  }

  Grid<MotionVector> motion() const override {
    Grid<MotionVector> result(motion_.width, motion_.height);
    std::ranges::transform(motion_.values, result.values.begin(), [](const Trajectory& path) {
      return MotionVector{static_cast<float>(path.before.x) / 2,
                          static_cast<float>(path.before.y) / 2};
    });
    return result;
  }

 private:
  References references_;
  Grid<Trajectory> motion_;
};

}  // namespace

std::unique_ptr<Predictor> make_block_predictor(const References& references,
                                                const MotionSettings& /*settings*/) {
  return std::make_unique<BlockPredictor>(references);
}

}  // namespace wzvc
