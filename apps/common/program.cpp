#include "apps/common/program.h"

#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

#include <fstream>

#include "apps/common/signals.h"
#include "sequences/numbered_pictures.h"
#include "sequences/video_io.h"
#include "support/files/output_path.h"
#include "support/stop.h"

namespace wzvc {
namespace {

/// A progress bar may be on the line.
const char* clear_line() {
  return isatty(STDERR_FILENO) != 0 ? "\r\033[K" : "";
}

void log(spdlog::level::level_enum level, const std::string& message) {
  // Standard error may be a pipe that nobody reads, which must not hold up a stop.
  if (spdlog::should_log(level) && wait_to_write(STDERR_FILENO, std::chrono::milliseconds(500)))
    spdlog::log(level, message);
}

int exit_code_of(const std::function<int()>& body) {
  try {
    return body();
  } catch (const Stopped&) {
    log(spdlog::level::warn, "stopped before there was anything to keep");
  } catch (const UsageError& error) {
    log_error(error.what());
    return kExitUsage;
  } catch (const std::bad_alloc&) {
    log_error(
        "out of memory; use fewer --threads, or encode with a shorter --gop or smaller frames");
  } catch (const std::system_error& error) {
    // This is how std::async reports that it cannot start a thread.
    const bool is_limit = error.code() == std::errc::resource_unavailable_try_again;
    log_error(is_limit ? "cannot start a thread; raise the limit on memory or processes"
                       : error.what());
  } catch (const std::exception& error) {
    log_error(error.what());
  }
  return kExitFailure;
}

}  // namespace

int run_program(const std::string& name, const std::function<int()>& body) {
  set_up_signals();
  spdlog::set_default_logger(spdlog::stderr_logger_mt(name));
  spdlog::set_pattern(std::string(clear_line()) + "%n: %v");
  const int code = exit_code_of(body);
  raise_stop_signal();
  return code;
}

void set_quiet(bool quiet) {
  spdlog::set_level(quiet ? spdlog::level::warn : spdlog::level::info);
}

bool is_quiet() {
  return !spdlog::should_log(spdlog::level::info);
}

void log_notice(const std::string& message) {
  log(spdlog::level::info, message);
}

void log_warning(const std::string& message) {
  log(spdlog::level::warn, "warning: " + message);
}

void log_error(const std::string& message) {
  log(spdlog::level::err, "error: " + message);
}

void log_stop(int64_t frames) {
  log(spdlog::level::warn, fmt::format("stopped; {} frames were kept", frames));
}

std::vector<std::filesystem::path> files_of_video(const std::filesystem::path& path) {
  std::error_code ignored;
  if (std::filesystem::exists(path, ignored) || !PicturePattern::parse(path)) return {path};
  const NumberedPictures pictures = NumberedPictures::find(path);
  std::vector<std::filesystem::path> files;
  files.reserve(pictures.count);
  for (int index = 0; index < pictures.count; ++index) files.push_back(pictures.path_at(index));
  return files;
}

void refuse_to_replace_video(const std::filesystem::path& output, std::string_view what,
                             std::string_view own_start) {
  if (output.empty() || is_written_directly(output)) return;
  std::string start(own_start.size(), ' ');
  std::ifstream(output, std::ios::binary).read(start.data(), std::ssize(start));
  if (start == own_start || !looks_like_video(output)) return;
  fail<UsageError>(
      "'{}' is a video, and {} would replace it; choose another name, or remove it first",
      output.string(), what);
}

std::string version() {
  return "wzvc " WZVC_VERSION;
}

}  // namespace wzvc
