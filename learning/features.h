#pragma once

#include <functional>
#include <span>
#include <vector>

#include "transform/bands.h"

namespace wzvc {

/// Equally large planes, one for each channel.
using Channels = BandArray<float>;

/// How values are compressed before they enter a network; see compand().
enum class Companding : uint8_t {
  kNone,
  kExact,
  kQuick,  // In a third of the time, to within 0.001.
};

/// Writes sign(x) log(1 + |x|), which keeps small values and compresses large ones. Safe in place.
void compand(std::span<const float> values, std::span<float> companded,
             Companding how = Companding::kExact);

/// A network's input. Each constant is a further channel with one value everywhere.
struct Features {
  Channels planes;
  std::vector<float> constants;
};

/// Makes Features a few rows at a time, so that they are used while they are in the cache.
struct FeatureSource {
  int width = 0;
  int height = 0;
  /// For each plane. One that is all zeros costs nothing, and need not be written.
  std::vector<bool> is_zero;
  std::vector<float> constants;
  Companding companding = Companding::kNone;  // Of the planes.
  /// Writes the planes' rows from `top` on. Several threads may call it at once.
  std::function<void(int top, Channels& planes)> write;
  /// It also writes this many planes that bypass the network, for the reader of its outputs.
  int bypassing_planes = 0;

  Channels rows(int top, int bottom) const;
  /// Not companded.
  Features whole() const;
};

}  // namespace wzvc
