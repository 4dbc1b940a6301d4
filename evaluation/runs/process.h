#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "support/stop.h"

/// Child processes, parallel loops and temporary folders.
namespace wzvc {

using Arguments = std::vector<std::string>;

inline Arguments operator+(Arguments first, const Arguments& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

struct Timing {
  double seconds = 0;
  double cpu_seconds = 0;  // User and system, over all threads.
};

struct ProcessResult {
  int exit_code = 0;   // 128 + N when signal N ended it.
  std::string output;  // Standard output and error, together.
  Timing time;
};

/// Runs a program, with no shell, and waits for it. A name without a slash is looked up on PATH.
/// A stop is passed on to the program, and throws Stopped once that has ended.
ProcessResult run_process(const Arguments& command);

/// The same, but throws an Error with the end of the program's output unless it succeeds. If it
/// refused its options, with exit code 2, that is a UsageError.
ProcessResult run_checked(const Arguments& command);

/// The path of one of our programs: beside the running one, or else left to PATH.
std::string sibling_program(const std::string& name);

/// The command as a POSIX shell would need it typed.
std::string shell_line(const Arguments& command);

/// Splits options as a shell would: at spaces, except inside quotes.
Arguments split_arguments(const std::string& text);

/// Calls `work(0)` to `work(count - 1)` on `threads` threads (0: one for each core). After an
/// exception it starts no more, and throws it once the others have ended.
void for_each_in_parallel(size_t count, int threads, const std::function<void(size_t)>& work);

/// Makes a folder and its parents, or throws an Error.
void make_folder(const std::filesystem::path& path);

/// A new folder, removed with its contents when this object goes.
class TemporaryFolder {
 public:
  /// Inside `parent`, or in the system's place for temporary files. Throws Stopped after a stop.
  explicit TemporaryFolder(const std::filesystem::path& parent = {});
  ~TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;

  std::string operator/(const std::string& name) const { return path_ / name; }

 private:
  StopGuard guard_;
  std::filesystem::path path_;
};

}  // namespace wzvc
