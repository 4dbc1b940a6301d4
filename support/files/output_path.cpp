#include "support/files/output_path.h"

#include <sys/stat.h>
#include <unistd.h>

#include <charconv>
#include <map>
#include <set>
#include <tuple>

#include "support/error.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

constexpr int kMaxLinks = 40;  // As in Linux.

std::optional<int> descriptor_in_name(const fs::path& path) {
  const std::string name = path.filename();
  int number = 0;
  const auto [end, fault] = std::from_chars(name.data(), name.data() + name.size(), number);
  if (fault != std::errc() || end != name.data() + name.size()) return {};
  const fs::path folder = path.parent_path();
  std::error_code ignored;
  if (folder == "/dev/fd" || folder == "/proc/self/fd" ||
      fs::equivalent(folder, "/proc/self/fd", ignored)) {
    return number;
  }
  return {};
}

/// A device and an inode; for a file that is still to be made, those of its folder, and its name.
using Identity = std::tuple<dev_t, ino_t, std::string>;

Identity identity_of_new_file(const fs::path& path) {
  std::error_code ignored;
  const fs::path name = fs::weakly_canonical(fs::absolute(final_name(path)), ignored);
  struct stat folder = {};
  if (stat(name.parent_path().c_str(), &folder) != 0) return {0, 0, fs::absolute(path)};
  return {folder.st_dev, folder.st_ino, name.filename()};
}

/// Nothing for what can be shared: a terminal, /dev/null, the two directions of a socket.
std::optional<Identity> identity_of(const fs::path& path, bool is_input) {
  struct stat status = {};
  const int standard = is_input ? STDIN_FILENO : STDOUT_FILENO;
  if ((path == "-" ? fstat(standard, &status) : stat(path.c_str(), &status)) != 0)
    return identity_of_new_file(path);
  if (S_ISCHR(status.st_mode) || (is_input && S_ISSOCK(status.st_mode))) return {};
  return Identity(status.st_dev, status.st_ino, "");
}

std::string shown(const fs::path& path, const char* standard) {
  return path == "-" ? standard : "'" + path.string() + "'";
}

}  // namespace

fs::path final_name(const fs::path& path) {
  fs::path name = path;
  for (int links = 0; links < kMaxLinks && !descriptor_in_name(name); ++links) {
    std::error_code no_link;
    const fs::path target = fs::read_symlink(name, no_link);
    if (no_link) break;
    name = name.parent_path() / target;
  }
  return name;
}

std::optional<int> output_descriptor(const fs::path& path) {
  return path == "-" ? STDOUT_FILENO : descriptor_in_name(final_name(path));
}

bool is_written_directly(const fs::path& path) {
  std::error_code ignored;
  return output_descriptor(path) || fs::is_other(path, ignored);
}

void check_distinct(const std::vector<fs::path>& inputs, const std::vector<fs::path>& outputs) {
  std::map<Identity, fs::path> read;
  for (const fs::path& input : inputs) {
    if (input.empty()) continue;
    if (const auto identity = identity_of(input, true)) read.emplace(*identity, input);
  }
  std::set<Identity> written;
  std::set<int> descriptors;
  for (const fs::path& output : outputs) {
    if (output.empty()) continue;
    const std::string name = shown(output, "standard output");
    const auto identity = identity_of(output, false);
    if (identity && read.contains(*identity)) {
      fail<UsageError>("{} is both input and output; choose another output than {}",
                       shown(read.at(*identity), "the file on standard input"), name);
    }
    const auto descriptor = output_descriptor(output);
    struct stat status = {};
    // Its number would go to the next file that we open.
    if (descriptor && fstat(*descriptor, &status) != 0)
      fail<UsageError>("{} is not open; redirect it, or name a file", name);
    if ((identity && !written.insert(*identity).second) ||
        (descriptor && !descriptors.insert(*descriptor).second)) {
      fail<UsageError>("two outputs go to {}; give each its own name", name);
    }
  }
}

}  // namespace wzvc
