#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

#include "evaluation/rd/bd.h"

/// Rate-distortion curves from a user's CSV file, as docs/rd-curves.md describes it.
namespace wzvc {

/// "all", "key" or "wz", as the column `frame_set` has them.
std::string_view frame_set_name(FrameSet set);

/// `path` serves errors, and names a curve that has no name in the text.
std::vector<Curve> parse_curves(std::string_view text, const std::filesystem::path& path);

std::vector<Curve> read_curves(const std::filesystem::path& path);

}  // namespace wzvc
