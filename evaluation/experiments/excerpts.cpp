#include "evaluation/experiments/excerpts.h"

#include <algorithm>

namespace wzvc {
namespace {

struct Window {
  int left;
  int top;
  int width;
  int height;
};

Frame cut_out(const Frame& frame, const Window& window, double noise, Random& random) {
  Frame part(window.width, window.height, frame.planes.size() > 1);
  for (size_t p = 0; p < part.planes.size(); ++p) {
    Plane& plane = part.planes[p];
    const int scale = p == 0 ? 1 : 2;
    for (int y = 0; y < plane.height; ++y) {
      for (int x = 0; x < plane.width; ++x) {
        const double value = frame.planes[p].at(window.left / scale + x, window.top / scale + y) +
                             (noise > 0 ? noise / scale * random.normal() : 0);
        plane.at(x, y) = static_cast<uint8_t>(std::clamp(value + 0.5, 0.0, 255.0));
      }
    }
  }
  return part;
}

}  // namespace

std::vector<Frame> random_excerpt(const std::vector<Frame>& clip, int count, int stride, int side,
                                  Random& random) {
  const Plane& luma = clip[0].luma();
  const int first = random.below(clip.size() - (count - 1) * stride);
  Window window = {0, 0, std::min(side, luma.width), std::min(side, luma.height)};
  window.left = random.below(luma.width - window.width + 1) / 2 * 2;
  window.top = random.below(luma.height - window.height + 1) / 2 * 2;
  const double noise = one_of(random, {0.0, 0.0, 1.0, 2.5});
  std::vector<Frame> frames;
  frames.reserve(count);
  for (int k = 0; k < count; ++k)
    frames.push_back(cut_out(clip[first + k * stride], window, noise, random));
  return frames;
}

}  // namespace wzvc
