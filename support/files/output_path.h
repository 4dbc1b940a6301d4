#pragma once

#include <filesystem>
#include <optional>
#include <vector>

/// Where the name of an output leads.
namespace wzvc {

/// Follows symbolic links to the name that a shell's `>` would write, which need not exist yet.
std::filesystem::path final_name(const std::filesystem::path& path);

/// The open descriptor that "-", /dev/stdout, /dev/fd/3 and the like stand for.
std::optional<int> output_descriptor(const std::filesystem::path& path);

/// Whether this is a descriptor, a pipe or a device: something to write to, not to replace.
bool is_written_directly(const std::filesystem::path& path);

/// Throws a UsageError for an output that is also an input or another output, by any name, link or
/// descriptor. Empty paths are passed over.
void check_distinct(const std::vector<std::filesystem::path>& inputs,
                    const std::vector<std::filesystem::path>& outputs);

}  // namespace wzvc
