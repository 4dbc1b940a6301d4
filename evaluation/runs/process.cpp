#include "evaluation/runs/process.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <csignal>
#include <cstring>
#include <optional>
#include <utility>

#include "support/error.h"
#include "support/threads/parallel.h"
#include "support/threads/thread.h"
#include "support/threads/thread_pool.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

/// How much of a failed program's output an error quotes.
constexpr size_t kMaxQuotedOutput = 600;
constexpr int kExitCodeOfBadOption = 2;
/// How long a child may take to obey a stop. Its files are temporary, so killing it loses nothing.
constexpr std::chrono::seconds kChildGrace(2);

/// False if a stop came before the end, and `grace` has passed.
bool read_to_end(int descriptor, std::string& text, std::chrono::milliseconds grace) {
  std::array<char, 4096> part;
  while (wait_to_read(descriptor, grace)) {
    const ssize_t count = read(descriptor, part.data(), part.size());
    if (count > 0) text.append(part.data(), count);
    if (count == 0 || (count < 0 && errno != EINTR)) return true;
  }
  return false;
}

double seconds_in(const timeval& time) {
  return static_cast<double>(time.tv_sec) + 1e-6 * static_cast<double>(time.tv_usec);
}

}  // namespace

ProcessResult run_process(const Arguments& command) {
  const StopGuard guard;
  if (stop_requested()) throw Stopped();
  std::vector<char*> words;
  for (const std::string& word : command) words.push_back(const_cast<char*>(word.c_str()));
  words.push_back(nullptr);

  std::array<int, 2> ends = {};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) fail("cannot make a pipe: {}", std::strerror(errno));
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, ends[1], STDERR_FILENO);
  // A pool's threads block every signal, and the child must not inherit that.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t none;
  sigemptyset(&none);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
  const auto start = std::chrono::steady_clock::now();
  pid_t child = 0;
  const int fault = posix_spawnp(&child, words[0], &actions, &attributes, words.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  close(ends[1]);
  ProcessResult result;
  if (fault == 0 && !read_to_end(ends[0], result.output, {})) {
    kill(child, stop_signal() != 0 ? stop_signal() : SIGTERM);
    if (!read_to_end(ends[0], result.output, kChildGrace)) kill(child, SIGKILL);
  }
  close(ends[0]);
  if (fault != 0)
    fail("cannot run {}: {}; install it, or add its folder to PATH", command[0],
         std::strerror(fault));

  int status = 0;
  rusage usage = {};
  while (wait4(child, &status, 0, &usage) < 0) {
    if (errno != EINTR) fail("lost track of {}: {}", command[0], std::strerror(errno));
  }
  if (stop_requested()) throw Stopped();
  result.exit_code = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  result.time = {std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count(),
                 seconds_in(usage.ru_utime) + seconds_in(usage.ru_stime)};
  return result;
}

ProcessResult run_checked(const Arguments& command) {
  ProcessResult result = run_process(command);
  if (result.exit_code == 0) return result;
  std::string& words = result.output;
  words.erase(words.find_last_not_of('\n') + 1);
  const std::string message = fmt::format(
      "{} ended with exit code {}: {}", fs::path(command[0]).filename().string(), result.exit_code,
      words.substr(words.size() - std::min(words.size(), kMaxQuotedOutput)));
  if (result.exit_code == kExitCodeOfBadOption) throw UsageError(message);
  throw Error(message);
}

std::string sibling_program(const std::string& name) {
  std::error_code ignored;
  const fs::path beside = fs::read_symlink("/proc/self/exe", ignored).parent_path() / name;
  return fs::exists(beside, ignored) ? beside.string() : name;
}

std::string shell_line(const Arguments& command) {
  const auto needs_no_quotes = [](unsigned char letter) {
    return std::isalnum(letter) != 0 || std::strchr("_-+=.,/:@", letter) != nullptr;
  };
  std::string line;
  for (const std::string& word : command) {
    if (!line.empty()) line += ' ';
    if (!word.empty() && std::ranges::all_of(word, needs_no_quotes)) {
      line += word;
      continue;
    }
    line += '\'';
    for (const char letter : word) line += letter == '\'' ? "'\\''" : std::string(1, letter);
    line += '\'';
  }
  return line;
}

Arguments split_arguments(const std::string& text) {
  Arguments words;
  bool in_word = false;
  char quote = 0;
  for (const char letter : text) {
    if (quote == 0 && std::isspace(static_cast<unsigned char>(letter)) != 0) {
      in_word = false;
      continue;
    }
    if (!std::exchange(in_word, true)) words.emplace_back();
    if (quote == 0 ? letter == '\'' || letter == '"' : letter == quote) {
      quote = quote == 0 ? letter : '\0';
    } else {
      words.back() += letter;
    }
  }
  if (quote != 0) fail<UsageError>("a quote is left open in: {}", text);
  return words;
}

void for_each_in_parallel(size_t count, int threads, const std::function<void(size_t)>& work) {
  if (count == 0) return;
  const int pieces = static_cast<int>(count);
  const ThreadPool pool(std::min(pieces, threads > 0 ? threads : core_count()));
  parallel_for(pieces, work);
}

void make_folder(const fs::path& path) {
  std::error_code fault;
  fs::create_directories(path, fault);
  if (fault) fail("cannot make the folder '{}': {}; name another", path.string(), fault.message());
}

TemporaryFolder::TemporaryFolder(const fs::path& parent) {
  if (stop_requested()) throw Stopped();
  const fs::path place = fs::absolute(parent.empty() ? fs::temp_directory_path() : parent);
  make_folder(place);
  std::string name = place / "wzvc-XXXXXX";
  if (mkdtemp(name.data()) == nullptr)
    fail("cannot make a folder in '{}': {}", place.string(), std::strerror(errno));
  path_ = name;
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

}  // namespace wzvc
