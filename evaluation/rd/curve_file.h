#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "evaluation/rd/bd.h"

/// Rate-distortion curves from a user's CSV file, as docs/rd-curves.md describes it.
namespace wzvc {

/// "all", "key" or "wz", as the column `frame_set` has them.
std::string_view frame_set_name(FrameSet set);

/// The curves' names with their clips and frame sets, for a message. A long list is cut short.
std::string describe_curves(const std::vector<Curve>& curves);

struct CurveFile {
  std::vector<Curve> curves;
  /// Each assumption about a unit, and each sign that a curve may hold the points of several.
  std::vector<std::string> warnings;
};

/// `path` is for messages, and names a curve that has no name in the text.
CurveFile parse_curves(std::string_view text, const std::filesystem::path& path);

CurveFile read_curves(const std::filesystem::path& path);

}  // namespace wzvc
