#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "evaluation/runs/codec_point.h"

/// The H.264 codecs that wzrd compares with, through libx264.
namespace wzvc {

struct Anchor {
  enum class Kind : uint8_t { kIntra, kZeroMotion, kIp, kIbi, kUltrafast, kPreset, kZeroLatency };

  std::string_view name;
  std::string_view label;
  Kind kind;
  int max_gop = 0;  // 0 if the anchor's GOP is fixed.
  std::string_view preset = "medium";

  /// Whether it is one of x264's presets as people run it: at a CRF, with one key frame.
  bool is_as_run() const { return kind == Kind::kPreset || kind == Kind::kZeroLatency; }
  /// Whether it is one of the few that a report draws by default.
  bool is_main() const {
    if (is_as_run())
      return preset == "ultrafast" || preset == (kind == Kind::kPreset ? "veryfast" : "superfast");
    return kind == Kind::kIntra || kind == Kind::kZeroMotion || kind == Kind::kIp;
  }
};

std::span<const Anchor> anchors();

struct AnchorPoint {
  Anchor anchor;
  int gop = 0;
  int qp = 0;             // Or the CRF.
  bool filtered = false;  // By our post-filter.
};

/// The point's settings as options of the x264 program, and in words where it has none.
std::string describe_anchor(const AnchorPoint& point);

/// What describe_anchor() gave in versions whose anchor of this name was wrong, if there were any.
/// It finds their stored points, which must not be used.
std::optional<std::string> describe_withdrawn_anchor(const AnchorPoint& point);

/// Changes when libx264 does.
std::string anchor_version();

/// Codes the clip inside `folder`, where it leaves the pictures as kDecodedFile. The rate counts
/// each slice with a three-byte start code, and no parameter sets. I frames count as key frames.
PointResult run_anchor_point(const Clip& clip, const AnchorPoint& point,
                             const TemporaryFolder& folder);

}  // namespace wzvc
