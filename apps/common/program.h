#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace wzvc {

// Exit codes, the same in every program.
inline constexpr int kExitFailure = 1;
inline constexpr int kExitUsage = 2;
inline constexpr int kExitPartial = 3;  // The input, link or player ended early; the rest is saved.

/// Runs a program's body with logging and signals set up. An exception becomes a message and
/// kExitFailure. After a stop, it dies of the signal when the body is done.
int run_program(const std::string& name, const std::function<int()>& body);

/// Messages go to standard error. Quiet drops all but warnings and errors.
void set_quiet(bool quiet);
bool is_quiet();
void log_notice(const std::string& message);
void log_warning(const std::string& message);
void log_error(const std::string& message);
/// Says how many frames a stop has left in the outputs, even when quiet.
void log_stop(int64_t frames);

/// The files that open_video() reads for this name: itself, or each of its numbered pictures.
std::vector<std::filesystem::path> files_of_video(const std::filesystem::path& path);

/// Refuses to replace a video with `what`, which is not a video. A file that begins with
/// `own_start` is an earlier result of the same kind.
void refuse_to_replace_video(const std::filesystem::path& output, std::string_view what,
                             std::string_view own_start);

/// For --version.
std::string version();

}  // namespace wzvc
