#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace wzvc {

// Exit codes, the same in every program.
inline constexpr int kExitFailure = 1;
inline constexpr int kExitUsage = 2;
inline constexpr int kExitPartial = 3;  // The input was damaged; what could be saved was written.

/// Runs a program's body with logging and signals set up. An exception becomes a message and
/// kExitFailure. Ctrl-C removes unfinished output files and ends the program.
int run_program(const std::string& name, const std::function<int()>& body);

/// Messages go to standard error. Quiet drops all but warnings and errors.
void set_quiet(bool quiet);
bool is_quiet();
void log_notice(const std::string& message);
void log_warning(const std::string& message);
void log_error(const std::string& message);

/// From now on the first Ctrl-C only makes interrupted() true, for a program that can finish
/// cleanly. The second ends it.
void finish_on_interrupt();
bool interrupted();

/// Refuses an output that is also an input or another output. Empty paths are passed over.
void check_distinct(const std::vector<std::filesystem::path>& inputs,
                    const std::vector<std::filesystem::path>& outputs);

/// For --version.
std::string version();

}  // namespace wzvc
