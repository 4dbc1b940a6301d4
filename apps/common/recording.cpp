#include "apps/common/recording.h"

#include <sys/stat.h>
#include <unistd.h>

#include "apps/common/program.h"

namespace wzvc {

bool names_a_pipe(const std::string& path) {
  struct stat status = {};
  return (path == "-" ? fstat(STDIN_FILENO, &status) : stat(path.c_str(), &status)) == 0 &&
         !S_ISREG(status.st_mode);
}

std::optional<Recording> recording_if(bool source_is_read_once) {
  if (!source_is_read_once) return std::nullopt;
  return Recording{log_warning};
}

}  // namespace wzvc
