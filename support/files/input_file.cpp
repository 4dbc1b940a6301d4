#include "support/files/input_file.h"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

#include "support/error.h"
#include "support/stop.h"

namespace wzvc {
namespace {

// Enough for the line that opens a Y4M frame, so that it costs no system call of its own.
constexpr size_t kLookAhead = 128;
// Linux lets any user make a pipe this large.
constexpr size_t kLargestPipe = size_t{1} << 20;

}  // namespace

InputFile::InputFile(const std::filesystem::path& path)
    : name_(path == "-" ? "standard input" : "'" + path.string() + "'") {
  std::error_code ignored;
  if (path == "-" && isatty(STDIN_FILENO) != 0)
    fail("standard input is a terminal; pipe the input into it, or name a file");
  if (path != "-" && std::filesystem::is_directory(path, ignored))
    fail("cannot read {}: it is a folder; name a file", name_);
  // Opening a named pipe would otherwise wait for its writer, deaf to a stop.
  const int flags =
      O_RDONLY | O_CLOEXEC | (std::filesystem::is_fifo(path, ignored) ? O_NONBLOCK : 0);
  descriptor_ = path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path.c_str(), flags);
  if (descriptor_ < 0)
    fail("cannot read {}: {}; check the path and its permissions", name_, std::strerror(errno));

  struct stat status = {};
  if (fstat(descriptor_, &status) == 0 && S_ISREG(status.st_mode)) {
    size_ = status.st_size;
    fetched_ = lseek(descriptor_, 0, SEEK_CUR);  // Standard input may be partly read.
  }
}

InputFile::~InputFile() {
  close(descriptor_);
}

bool InputFile::wait_for_bytes() {
  if (!stop_requested() && wait_to_read(descriptor_)) return true;
  if (!end_after_stop_) {
    int held = 0;
    end_after_stop_ = fetched_ + (ioctl(descriptor_, FIONREAD, &held) == 0 ? held : 0);
  }
  return fetched_ < *end_after_stop_ && wait_to_read(descriptor_);
}

size_t InputFile::fetch(std::span<uint8_t> bytes, size_t extra) {
  const size_t kept = ahead_.size();
  ahead_.resize(kept + extra);
  const std::array<iovec, 2> parts = {{{bytes.data(), bytes.size()}, {&ahead_[kept], extra}}};
  ssize_t result = 0;
  do {
    if (size_) {
      result = preadv(descriptor_, parts.data(), parts.size(), fetched_);
    } else {
      result = wait_for_bytes() ? readv(descriptor_, parts.data(), parts.size()) : 0;
    }
  } while (result < 0 && (errno == EINTR || errno == EAGAIN));
  const int cause = errno;
  const size_t count = std::max<ssize_t>(result, 0);
  ahead_.resize(kept + count - std::min(count, bytes.size()));
  if (result < 0) fail("cannot read {}: {}", name_, std::strerror(cause));
  fetched_ += result;
  return count;
}

std::string_view InputFile::peek(size_t count) {
  return peek_some(count, count);
}

std::string_view InputFile::peek_some(size_t least, size_t most) {
  if (size_) least = most;
  while (ahead_.size() < least && fetch({}, std::max(most - ahead_.size(), kLookAhead)) > 0) {
  }
  return std::string_view(ahead_).substr(0, most);
}

size_t InputFile::read(std::span<uint8_t> bytes) {
  if (!size_ && bytes.size() > pipe_size_) {
    // A pipe that holds a whole plane takes fewer system calls and wake-ups. This may be refused.
    pipe_size_ = bytes.size();
    const auto wanted = static_cast<int>(std::min(pipe_size_, kLargestPipe));
    if (fcntl(descriptor_, F_GETPIPE_SZ) < wanted) fcntl(descriptor_, F_SETPIPE_SZ, wanted);
  }
  size_t done = std::min(bytes.size(), ahead_.size());
  std::copy_n(ahead_.begin(), done, bytes.begin());
  ahead_.erase(0, done);
  while (done < bytes.size()) {
    const size_t count = fetch(bytes.subspan(done), kLookAhead);
    if (count == 0) break;
    done = std::min(done + count, bytes.size());
  }
  return done;
}

size_t InputFile::read_some(std::span<uint8_t> bytes) {
  if (ahead_.empty()) return fetch(bytes, 0);
  return read(bytes.first(std::min(bytes.size(), ahead_.size())));
}

size_t InputFile::skip(size_t count) {
  if (count == 0) return 0;
  if (size_ && position() + static_cast<int64_t>(count) <= *size_) {
    seek(position() + static_cast<int64_t>(count));
    return count;
  }
  std::array<uint8_t, 1 << 14> dropped;
  size_t done = 0;
  while (done < count) {
    const size_t step = read({dropped.data(), std::min(count - done, dropped.size())});
    if (step == 0) break;
    done += step;
  }
  return done;
}

std::string InputFile::read_line(size_t limit) {
  size_t end = ahead_.find('\n');
  while (end == std::string::npos && ahead_.size() < limit) {
    const size_t searched = ahead_.size();
    if (fetch({}, std::max(searched, kLookAhead)) == 0) break;
    end = ahead_.find('\n', searched);
  }
  std::string line = ahead_.substr(0, end < limit ? end + 1 : limit);
  ahead_.erase(0, line.size());
  return line;
}

void InputFile::seek(int64_t position) {
  ahead_.clear();
  fetched_ = position;
}

}  // namespace wzvc
