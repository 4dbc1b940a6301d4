#include "sequences/orientation.h"

#include <algorithm>
#include <array>
#include <cstdlib>

namespace wzvc {
namespace {

struct NamedOrientation {
  Orientation orientation;
  std::string_view text;
};

// In the order of EXIF.
constexpr std::array<NamedOrientation, 8> kOrientations = {
    {{{false, false, false}, ""},
     {{false, true, false}, "mirroring it left to right"},
     {{false, true, true}, "turning it by 180 degrees"},
     {{false, false, true}, "mirroring it top to bottom"},
     {{true, false, false}, "turning it by 90 degrees and mirroring it"},
     {{true, true, false}, "turning it by 90 degrees"},
     {{true, true, true}, "turning it by 270 degrees and mirroring it"},
     {{true, false, true}, "turning it by 270 degrees"}}};

}  // namespace

Orientation Orientation::of_display_matrix(std::span<const int32_t, 9> matrix) {
  // The pixel (x, y) is shown at (ax + cy, bx + dy).
  const int64_t a = matrix[0];
  const int64_t b = matrix[1];
  const int64_t c = matrix[3];
  const int64_t d = matrix[4];
  if (std::abs(a) + std::abs(d) >= std::abs(b) + std::abs(c)) return {false, a < 0, d < 0};
  return {true, c < 0, b < 0};
}

Orientation Orientation::of_exif(int tag) {
  return tag >= 1 && tag <= 8 ? kOrientations[tag - 1].orientation : Orientation();
}

std::string Orientation::text() const {
  return std::string(std::ranges::find(kOrientations, *this, &NamedOrientation::orientation)->text);
}

void Orientation::apply(const Plane& stored, Plane& shown) const {
  for (int y = 0; y < shown.height; ++y) {
    const int down = mirror_y ? shown.height - 1 - y : y;
    for (int x = 0; x < shown.width; ++x) {
      const int across = mirror_x ? shown.width - 1 - x : x;
      shown.at(x, y) = transpose ? stored.at(down, across) : stored.at(across, down);
    }
  }
}

}  // namespace wzvc
