#include "support/files/move_aside.h"

#include <fcntl.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cstdio>
#include <cstring>

#include "support/error.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

/// The highest N among the files of a folder that are called `prefix` N `suffix`, or 0.
uint32_t highest_number(const fs::path& folder, const std::string& prefix,
                        const std::string& suffix) {
  uint32_t highest = 0;
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
    const std::string name = entry.path().filename();
    if (!name.starts_with(prefix)) continue;
    uint32_t number = 0;
    const char* rest = std::from_chars(&name[prefix.size()], &name[name.size()], number).ptr;
    if (rest == suffix) highest = std::max(highest, number);
  }
  return highest;
}

/// Returns an errno, or 0.
int rename_to_new_name(const fs::path& from, const fs::path& to) {
  if (renameat2(AT_FDCWD, from.c_str(), AT_FDCWD, to.c_str(), RENAME_NOREPLACE) == 0) return 0;
  if (errno != EINVAL && errno != ENOSYS) return errno;
  // Some file systems, such as NFS, do not have that flag.
  std::error_code ignored;
  if (fs::exists(fs::symlink_status(to, ignored))) return EEXIST;
  return std::rename(from.c_str(), to.c_str()) == 0 ? 0 : errno;
}

}  // namespace

fs::path move_aside(const fs::path& file) {
  const std::string prefix = file.stem().string() + ".old";
  const std::string suffix = file.extension();
  uint64_t number = highest_number(fs::absolute(file).parent_path(), prefix, suffix);
  while (true) {
    fs::path name = file.parent_path() / fmt::format("{}{}{}", prefix, ++number, suffix);
    const int cause = rename_to_new_name(file, name);
    if (cause == 0) return name;
    if (cause == EEXIST) continue;
    fail("cannot rename the earlier '{}' to make room for a recording: {}; name another file",
         file.string(), std::strerror(cause));
  }
}

}  // namespace wzvc
