#pragma once

#include <functional>
#include <span>
#include <vector>

#include "transform/bands.h"

namespace wzvc {

/// Equally large planes, one for each channel.
using Channels = BandArray<float>;

/// How values are tamed on their way into a network; see compand().
enum class Companding : uint8_t {
  kNone,
  kExact,
  kQuick,  // In a third of the time, to within 0.001.
};

/// Writes sign(x) log(1 + |x|), which keeps small values and tames large ones. Safe in place.
void compand(std::span<const float> values, std::span<float> companded,
             Companding how = Companding::kExact);

/// What a network is shown. The constants follow the planes as channels of one value.
struct Features {
  Channels planes;
  std::vector<float> constants;
};

/// The same, made a few rows at a time, so that they are used while they are in the cache.
struct FeatureSource {
  int width = 0;
  int height = 0;
  /// For each plane. One that is all zeros costs nothing, and need not be written.
  std::vector<bool> is_zero;
  std::vector<float> constants;
  Companding companding = Companding::kNone;  // Of the planes.
  /// Writes the planes' rows from `top` on. Several threads may call it at once.
  std::function<void(int top, Channels& planes)> write;

  Channels rows(int top, int bottom) const;
  /// Not companded.
  Features whole() const;
};

}  // namespace wzvc
