#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace wzvc {

/// Text as an editor may have saved it, as UTF-8 with "\n" line ends: takes a byte-order mark,
/// UTF-16 and any line ends. `name` is for errors.
std::string decode_text(std::string_view bytes, std::string_view name);

/// Reads a typed file of at most 16 MB through decode_text.
std::string read_text_file(const std::filesystem::path& path);

}  // namespace wzvc
