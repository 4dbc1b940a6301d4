#pragma once

#include <array>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "evaluation/rd/bd.h"

/// Rate-distortion curves from a user's CSV file, as docs/reference/curve-files.md describes it.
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

/// `path` is for messages, and names a curve that has no name in the text. `measure` is the
/// heading of the quality column. Without it, that is the PSNR or else the file's only measure.
CurveFile parse_curves(std::string_view text, const std::filesystem::path& path,
                       const std::string& measure = {});

CurveFile read_curves(const std::filesystem::path& path);

/// Reads both files in `measure` or, if that is empty, in one that both have, if there is one.
std::array<CurveFile, 2> read_curves_to_compare(const std::filesystem::path& anchor,
                                                const std::filesystem::path& test,
                                                const std::string& measure);

}  // namespace wzvc
