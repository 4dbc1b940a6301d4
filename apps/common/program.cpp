#include "apps/common/program.h"

#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

#include <atomic>
#include <csignal>

#include "support/error.h"
#include "support/output_file.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

std::atomic<bool> finish_first;
std::atomic<bool> was_interrupted;

void on_signal(int number) {
  if (finish_first && !was_interrupted.exchange(true)) return;
  remove_unfinished_outputs();
  // Die of the signal itself, so that a shell loop around us stops too.
  std::signal(number, SIG_DFL);
  std::raise(number);
}

void set_up_signals() {
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    // nohup has asked us to outlive the terminal.
    if (std::signal(number, on_signal) == SIG_IGN && number == SIGHUP) std::signal(number, SIG_IGN);
  }
  // A closed pipe and a file-size limit then fail the write, which can explain itself.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

/// A progress bar may be on the line.
const char* clear_line() {
  return isatty(STDERR_FILENO) != 0 ? "\r\033[K" : "";
}

bool same_file(const fs::path& a, const fs::path& b) {
  if (a.empty() || b.empty() || a == "-" || b == "-") return false;
  std::error_code error;
  if (fs::exists(a, error)) return fs::is_regular_file(a, error) && fs::equivalent(a, b, error);
  return fs::weakly_canonical(fs::absolute(a), error) ==
         fs::weakly_canonical(fs::absolute(b), error);
}

}  // namespace

int run_program(const std::string& name, const std::function<int()>& body) {
  spdlog::set_default_logger(spdlog::stderr_logger_mt(name));
  spdlog::set_pattern(std::string(clear_line()) + "%n: %v");
  set_up_signals();
  try {
    return body();
  } catch (const UsageError& error) {
    log_error(error.what());
    return kExitUsage;
  } catch (const std::bad_alloc&) {
    log_error("out of memory; use fewer --threads, a shorter --gop or smaller frames");
  } catch (const std::exception& error) {
    log_error(error.what());
  }
  return kExitFailure;
}

void set_quiet(bool quiet) {
  spdlog::set_level(quiet ? spdlog::level::warn : spdlog::level::info);
}

bool is_quiet() {
  return !spdlog::should_log(spdlog::level::info);
}

void log_notice(const std::string& message) {
  spdlog::info(message);
}

void log_warning(const std::string& message) {
  spdlog::warn("warning: " + message);
}

void log_error(const std::string& message) {
  spdlog::error("error: " + message);
}

void finish_on_interrupt() {
  finish_first = true;
}

bool interrupted() {
  return was_interrupted;
}

void check_distinct(const std::vector<fs::path>& inputs, const std::vector<fs::path>& outputs) {
  for (size_t i = 0; i < outputs.size(); ++i) {
    for (const fs::path& input : inputs) {
      if (same_file(input, outputs[i])) {
        fail("'{}' is both input and output; choose another output name", input.string());
      }
    }
    for (size_t j = 0; j < i; ++j) {
      if (same_file(outputs[j], outputs[i]) || (outputs[i] == "-" && outputs[j] == "-")) {
        fail("two outputs go to '{}'; give each its own name", outputs[i].string());
      }
    }
  }
}

std::string version() {
  return "wzvc " WZVC_VERSION;
}

}  // namespace wzvc
