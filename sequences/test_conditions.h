#pragma once

#include <array>
#include <filesystem>
#include <span>
#include <string_view>

#include "sequences/frame.h"

namespace wzvc {

struct PublishedPoint {
  double kbps;
  double psnr;
};

/// How the DISCOVER project tested a standard clip: QCIF at 15 Hz, luma only, GOP 2.
/// These serve evaluation alone; the codec never asks which clip it has.
struct TestConditions {
  std::string_view clip;       // In lower case.
  std::array<int, 8> key_qps;  // For the quality points 1 to 8.
  /// DISCOVER's own results for the Wyner-Ziv frames alone, where we have them.
  std::span<const PublishedPoint> published_wz;
  /// The clips usually have 300 frames at 30 Hz, but some copies of Hall have 330.
  int longest_at_30_hz = 300;

  /// Whether so many frames are the whole clip, or all of it but the last frame.
  bool is_whole_at_15_hz(int frames) const;
  bool is_whole_at_30_hz(int frames) const;
};

/// The most frames that a standard clip is tested on.
inline constexpr int kStandardFrames = 149;
inline constexpr int kStandardRate = 15;

/// The conditions of the standard clip that the file is named after, if it has their size;
/// otherwise null. The caller checks the frame rate and the length.
const TestConditions* find_test_conditions(const std::filesystem::path& path,
                                           const VideoFormat& format);

}  // namespace wzvc
