#include "sideinfo/prediction/padded_plane.h"

#include <algorithm>
#include <utility>

namespace wzvc {
namespace {

/// Sets each sample to `filter` of the same place in `from`. The rows are walked as one long run
/// of 16-bit arithmetic, which compilers vectorise.
template <class Filter>
void filter_inside(const Plane& from, Plane& to, const Filter& filter) {
  const uint8_t* __restrict in = from.values.data();
  uint8_t* __restrict out = to.values.data();
  const size_t skipped = static_cast<size_t>(from.width) * (PaddedPlane::kFilterReach - 1);
  const size_t end = from.size() - skipped;
  for (size_t i = skipped; i < end; ++i) out[i] = filter(in + i);
}

}  // namespace

PaddedPlane::PaddedPlane(const Plane& plane, int margin)
    : samples_(plane.width + 2 * margin, plane.height + 2 * margin), margin_(margin) {
  for (int y = 0; y < samples_.height; ++y) {
    const uint8_t* from = &plane.clamped(0, y - margin);
    uint8_t* to = std::fill_n(samples_.row(y), margin, from[0]);
    std::fill_n(std::copy_n(from, plane.width, to), margin, from[plane.width - 1]);
  }
}

PaddedPlane PaddedPlane::low_pass() const {
  PaddedPlane result = *this;
  filter_inside(samples_, result.samples_, [down = stride()](const uint8_t* centre) {
    const auto three = [](const uint8_t* p) { return p[-1] + p[0] + p[1]; };
    const uint16_t sum = three(centre - down) + three(centre) + three(centre + down) + 4;
    return static_cast<uint8_t>(sum / 9);
  });
  return result;
}

PaddedPlane PaddedPlane::half_step(ptrdiff_t step) const {
  PaddedPlane result = *this;
  filter_inside(samples_, result.samples_, [step](const uint8_t* p) {
    const auto sum = static_cast<int16_t>(20 * (p[0] + p[step]) - 5 * (p[-step] + p[2 * step]) +
                                          p[-2 * step] + p[3 * step] + 16);
    return static_cast<uint8_t>(std::clamp<int16_t>(static_cast<int16_t>(sum >> 5), 0, 255));
  });
  return result;
}

HalfPixelPlane::HalfPixelPlane(PaddedPlane whole) {
  phases_[1] = whole.half_right();
  phases_[2] = whole.half_down();
  phases_[3] = phases_[1].half_down();
  phases_[0] = std::move(whole);
}

}  // namespace wzvc
