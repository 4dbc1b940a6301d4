#include "codec/encoder/noise_shaping.h"

#include <algorithm>
#include <cstdlib>

namespace wzvc {
namespace {

constexpr int kSide = 8;
constexpr int kShareBits = 6;
/// A block has moved if it has changed by this many times the last key frame's error.
constexpr double kMovedRatio = 3;

int block_distance(const Plane& a, const Plane& b, int left, int top) {
  int sum = 0;
  for (int y = top; y < top + kSide; ++y) {
    const uint8_t* first = &a.at(left, y);
    const uint8_t* second = &b.at(left, y);
    for (int x = 0; x < kSide; ++x) sum += std::abs(first[x] - second[x]);
  }
  return sum;
}

void shape_plane(const Plane& last, const Plane& decoded, double strength, Plane& plane) {
  for (int top = 0; top < plane.height; top += kSide) {
    for (int left = 0; left < plane.width; left += kSide) {
      const double change = block_distance(plane, last, left, top);
      const double error = block_distance(decoded, last, left, top) + 1;
      const double stillness = 1 - change / (kMovedRatio * error);
      const auto share =
          static_cast<int16_t>(std::max(stillness, 0.0) * strength * (1 << kShareBits));
      if (share == 0) continue;
      for (int y = top; y < top + kSide; ++y) {
        const uint8_t* wanted = &last.at(left, y);
        const uint8_t* got = &decoded.at(left, y);
        uint8_t* __restrict out = &plane.at(left, y);
        for (int x = 0; x < kSide; ++x) {
          const auto missed =
              static_cast<int16_t>(share * (wanted[x] - got[x]) + (1 << (kShareBits - 1)));
          out[x] =
              static_cast<uint8_t>(std::clamp<int16_t>(out[x] + (missed >> kShareBits), 0, 255));
        }
      }
    }
  }
}

}  // namespace

Frame shape_noise(const Frame& frame, const Frame& last, const Frame& last_decoded,
                  double strength) {
  Frame shaped = frame;
  for (size_t plane = 0; plane < shaped.planes.size(); ++plane) {
    shape_plane(last.planes[plane], last_decoded.planes[plane], strength, shaped.planes[plane]);
  }
  return shaped;
}

}  // namespace wzvc
