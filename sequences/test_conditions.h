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
};

/// The most frames that a standard clip is tested on.
inline constexpr int kStandardFrames = 149;

/// The conditions of the standard clip that the file is named after, if it has their size and
/// rate; otherwise null.
const TestConditions* find_test_conditions(const std::filesystem::path& path,
                                           const VideoFormat& format);

}  // namespace wzvc
