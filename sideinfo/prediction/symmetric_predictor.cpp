// "symmetric": interpolation with symmetric motion vectors, as in the pixel-domain codecs before
// DISCOVER. Each block of 16x16 takes the integer-pixel vector through its centre along which the
// two references differ least. Nothing is filtered, refined or smoothed.

#include "sideinfo/prediction/symmetric_predictor.h"

#include <cmath>
#include <limits>

#include "sideinfo/prediction/blend.h"
#include "sideinfo/prediction/block_matching.h"

namespace wzvc {
namespace {

/// From one reference to the other. A wider search finds so many false matches that at QCIF its
/// side information can be worse than no motion at all.
constexpr int kSearchRange = 16;

struct Ends {
  Displacement before;
  Displacement after;
};

/// The straight path that moves by twice (x, y) between the references.
Ends ends_of(int x, int y, float progress) {
  const auto so_far = [&](int half) { return static_cast<int>(std::lround(2 * half * progress)); };
  return {{-so_far(x), -so_far(y)}, {2 * x - so_far(x), 2 * y - so_far(y)}};
}

Grid<Ends> search(const References& references, int range) {
  const PaddedPlane before(references.before->luma(), range);
  const PaddedPlane after(references.after->luma(), range);
  std::vector<Ends> paths = {{}};  // Standing still wins a tie.
  for (int y = -range / 2; y <= range / 2; ++y) {
    for (int x = -range / 2; x <= range / 2; ++x)
      paths.push_back(ends_of(x, y, progress_between(references)));
  }
  Grid<Ends> motion(before.width() / kLargeBlock, before.height() / kLargeBlock);
  for (int y = 0; y < before.height(); y += kLargeBlock) {
    for (int x = 0; x < before.width(); x += kLargeBlock) {
      uint32_t least = std::numeric_limits<uint32_t>::max();
      for (const Ends& path : paths) {
        const uint32_t difference = block_difference(
            before.at(x + path.before.x, y + path.before.y),
            after.at(x + path.after.x, y + path.after.y), before.stride(), kLargeBlock);
        if (difference >= least) continue;
        least = difference;
        motion.at(x / kLargeBlock, y / kLargeBlock) = path;
      }
    }
  }
  return motion;
}

/// `halved` is 1 for chroma, where an odd vector ends between samples and takes their mean.
FloatPlane move(const Plane& reference, const Grid<Ends>& motion, Displacement Ends::*end,
                int halved) {
  const int side = kLargeBlock >> halved;
  FloatPlane moved(reference.width, reference.height);
  for (int y = 0; y < moved.height; ++y) {
    for (int x = 0; x < moved.width; ++x) {
      const Displacement shift = motion.at(x / side, y / side).*end;
      int sum = 0;
      for (const int down : {shift.y >> halved, (shift.y + halved) >> halved}) {
        for (const int right : {shift.x >> halved, (shift.x + halved) >> halved})
          sum += reference.clamped(x + right, y + down);
      }
      moved.at(x, y) = static_cast<float>(sum) / 4;
    }
  }
  return moved;
}

class SymmetricPredictor : public Predictor {
 public:
  SymmetricPredictor(const References& references, int range)
      : references_(references), motion_(search(references, range)) {}

  Prediction predict(int plane) override {
    const int halved = plane == 0 ? 0 : 1;
    return blend(move(references_.before->planes[plane], motion_, &Ends::before, halved),
                 move(references_.after->planes[plane], motion_, &Ends::after, halved),
                 progress_between(references_));
  }

  Grid<MotionVector> motion() const override {
    Grid<MotionVector> result(motion_.width, motion_.height);
    for (size_t k = 0; k < result.size(); ++k) {
      const Displacement shift = motion_.values[k].before;
      result.values[k] = {static_cast<float>(shift.x), static_cast<float>(shift.y)};
    }
    return result;
  }

 private:
  References references_;
  Grid<Ends> motion_;
};

}  // namespace

std::unique_ptr<Predictor> make_symmetric_search(const References& references, int range) {
  return std::make_unique<SymmetricPredictor>(references, range);
}

std::unique_ptr<Predictor> make_symmetric_predictor(const References& references,
                                                    const MotionSettings& /*settings*/) {
  return make_symmetric_search(references, kSearchRange);
}

}  // namespace wzvc
