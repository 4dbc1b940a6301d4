#pragma once

#include <filesystem>

namespace wzvc {

/// Renames NAME.EXT to NAME.oldN.EXT, where N is one more than the highest such number in the
/// folder, and returns that name. Replaces no file. Throws an Error if the file cannot be renamed.
std::filesystem::path move_aside(const std::filesystem::path& file);

}  // namespace wzvc
