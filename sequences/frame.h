#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "support/grid.h"

namespace wzvc {

using Plane = Grid<uint8_t>;
using FloatPlane = Grid<float>;

/// Luma alone, or luma and two chroma planes of half its width and height, rounded up.
struct Frame {
  std::vector<Plane> planes;
  /// In microseconds from the first frame, if the source has a clock that the frame rate does not
  /// give.
  std::optional<int64_t> timestamp;

  Frame() = default;
  Frame(int width, int height, bool colour) {
    planes.emplace_back(width, height);
    if (colour) planes.resize(3, Plane((width + 1) / 2, (height + 1) / 2, 128));
  }

  const Plane& luma() const { return planes[0]; }
  bool operator==(const Frame&) const = default;
};

struct Ratio {
  int numerator = 0;
  int denominator = 0;

  double value() const { return static_cast<double>(numerator) / denominator; }
  bool operator==(const Ratio&) const = default;
};

// The values of these two are stored in files.
enum class SampleRange : uint8_t { kUnstated, kLimited, kFull };
enum class ChromaSiting : uint8_t { kCentre, kLeft, kTopLeft };  // Y4M: jpeg, mpeg2, paldv.

/// The code points of ITU-T H.273, which H.264 and FFmpeg share.
struct ColourDescription {
  static constexpr int kUnspecified = 2;

  int primaries = kUnspecified;
  int transfer = kUnspecified;
  int matrix = kUnspecified;

  bool operator==(const ColourDescription&) const = default;
};

inline constexpr int kMaxFrameSide = 8192;
inline constexpr int kMaxFramePixels = 4096 * 2304;

struct VideoFormat {
  int width = 0;
  int height = 0;
  bool colour = true;
  Ratio rate = {15, 1};
  Ratio aspect = {0, 0};  // Of a pixel; 0:0 when unknown.
  SampleRange range = SampleRange::kUnstated;
  ChromaSiting siting = ChromaSiting::kCentre;
  ColourDescription colours = {};

  bool operator==(const VideoFormat&) const = default;
};

}  // namespace wzvc
