#include "support/output_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <cstdio>
#include <cstring>
#include <random>
#include <thread>
#include <utility>

#include "support/input_file.h"
#include "support/output_path.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

constexpr size_t kBufferSize = size_t{1} << 18;
/// After a stop, a pipe that takes nothing for this long is given up.
constexpr std::chrono::seconds kReaderGrace(2);
constexpr int kDirectFlags = O_WRONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC;

bool is_full(int cause) {
  return cause == ENOSPC || cause == EDQUOT || cause == EFBIG;
}

}  // namespace

OutputFile::OutputFile(const fs::path& path) : path_(path) {
  buffer_.reserve(kBufferSize);
  std::error_code ignored;
  if (const auto descriptor = output_descriptor(path)) {
    open_descriptor(*descriptor);
  } else if (fs::is_directory(path, ignored)) {
    fail("cannot write '{}': it is a folder; name a file", path.string());
  } else if (fs::is_other(path, ignored)) {
    open_pipe_or_device();
  } else {
    open_temporary();
  }
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void OutputFile::open_descriptor(int descriptor) {
  struct stat status = {};
  if (fstat(descriptor, &status) != 0) fail_to_write(errno);
  if ((fcntl(descriptor, F_GETFL) & O_ACCMODE) == O_RDONLY) fail_to_write(EBADF);
  // Other programs share the descriptor's flags, so a pipe is opened anew to make it non-blocking.
  if (S_ISFIFO(status.st_mode))
    descriptor_ = open(fmt::format("/proc/self/fd/{}", descriptor).c_str(), kDirectFlags);
  if (descriptor_ >= 0) return;
  may_block_ = S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode) || isatty(descriptor) != 0;
  descriptor_ = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
  if (descriptor_ < 0) fail_to_write(errno);
}

void OutputFile::open_pipe_or_device() {
  while ((descriptor_ = open(path_.c_str(), kDirectFlags)) < 0) {
    const int cause = errno;
    if (cause != ENXIO || !fs::is_fifo(path_)) fail_to_write(cause);
    // The pipe has no reader yet.
    if (stop_requested()) throw Stopped();
    std::this_thread::sleep_for(kStopCheckInterval);
  }
}

void OutputFile::open_temporary() {
  target_ = final_name(path_);
  struct stat old = {};
  const bool exists = stat(target_.c_str(), &old) == 0;
  if (exists ? faccessat(AT_FDCWD, target_.c_str(), W_OK, AT_EACCESS) != 0 : errno != ENOENT)
    fail_to_write(errno);
  guard_.emplace();
  if (!create_in(target_.parent_path(), exists ? 0600 : 0666)) {
    const int cause = errno;
    // A file may be writable in a folder that is not.
    std::error_code ignored;
    in_place_ = exists && (cause == EACCES || cause == EROFS);
    if (!in_place_ || !create_in(fs::temp_directory_path(ignored), 0600)) fail_to_write(cause);
  } else if (exists) {
    in_place_ = old.st_nlink > 1 || fchown(descriptor_, old.st_uid, old.st_gid) != 0;
    // FAT has no modes, and refuses.
    if (!in_place_) static_cast<void>(fchmod(descriptor_, old.st_mode & 0777));
  }
}

bool OutputFile::create_in(const fs::path& folder, unsigned mode) {
  // Not the process id, which two containers that share a folder may both have.
  std::random_device random;
  fs::path name;
  do {
    name = folder / fmt::format(".wzvc-{:08x}{:08x}.part", random(), random());
    descriptor_ = open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
  } while (descriptor_ < 0 && errno == EEXIST);
  if (descriptor_ < 0) return false;
  temporary_ = std::move(name);
  return true;
}

void OutputFile::write(std::span<const uint8_t> bytes) {
  if (buffer_.size() + bytes.size() > kBufferSize) write_buffer();
  if (bytes.size() > kBufferSize) return write_now(bytes);
  buffer_.insert(buffer_.end(), bytes.begin(), bytes.end());
}

void OutputFile::write(std::string_view text) {
  write({reinterpret_cast<const uint8_t*>(text.data()), text.size()});
}

void OutputFile::flush() {
  if (temporary_.empty()) write_buffer();
}

void OutputFile::write_buffer() {
  write_now(buffer_);
  buffer_.clear();
}

void OutputFile::write_now(std::span<const uint8_t> bytes) {
  bool must_wait = may_block_;
  while (!bytes.empty() && !reader_gone_) {
    if (must_wait && !wait_to_write(descriptor_, kReaderGrace)) fail_to_write(EAGAIN);
    // A pipe that is ready takes PIPE_BUF bytes without blocking, and perhaps no more.
    const size_t count = may_block_ ? std::min<size_t>(bytes.size(), PIPE_BUF) : bytes.size();
    const ssize_t done = ::write(descriptor_, bytes.data(), count);
    if (done < 0 && errno != EAGAIN && errno != EINTR) fail_to_write(errno);
    if (done > 0) bytes = bytes.subspan(static_cast<size_t>(done));
    must_wait = may_block_ || done < 0;
  }
}

void OutputFile::close() {
  if (descriptor_ < 0) return;
  write_buffer();
  // EINVAL: this file system cannot sync.
  if (!temporary_.empty() && fsync(descriptor_) != 0 && errno != EINVAL) fail_to_write(errno);
  if (::close(std::exchange(descriptor_, -1)) != 0 && errno != EINTR) fail_to_write(errno);
}

void OutputFile::commit() {
  close();
  if (temporary_.empty()) return;
  if (!in_place_ && std::rename(temporary_.c_str(), target_.c_str()) != 0) {
    // EBUSY: the file is a mount point, as when a container is given a single file.
    if (errno != EBUSY) fail_to_write(errno);
    in_place_ = true;
  }
  if (in_place_) copy_into_place();
  temporary_.clear();
  guard_.reset();
}

void OutputFile::copy_into_place() {
  InputFile source(temporary_);
  const int64_t size = source.size().value_or(0);
  descriptor_ = open(target_.c_str(), O_WRONLY | O_CLOEXEC);
  if (descriptor_ < 0) fail_to_write(errno);
  // The room is taken first, so that a full disk leaves the old contents.
  if (size > 0 && fallocate(descriptor_, FALLOC_FL_KEEP_SIZE, 0, size) != 0 && is_full(errno))
    fail_to_write(errno);
  try {
    std::vector<uint8_t> block(kBufferSize);
    while (const size_t count = source.read(block)) write_now(std::span(block).first(count));
    if (ftruncate(descriptor_, size) != 0) fail_to_write(errno);
    close();
  } catch (const Error& error) {
    fail("{}. The whole result is in '{}'", error.what(), std::exchange(temporary_, {}).string());
  }
  unlink(temporary_.c_str());
}

void OutputFile::fail_to_write(int cause) {
  const std::string name = path_ == "-" ? "standard output" : "'" + path_.string() + "'";
  if (cause == EPIPE || cause == ECONNRESET || cause == EAGAIN) {
    reader_gone_ = true;
    fail<ReaderGone>("cannot write {}: the program that was reading it has {}", name,
                     cause == EAGAIN ? "stalled" : "ended");
  }
  const char* advice = "check the path and its permissions";
  if (is_full(cause)) advice = "free space or write elsewhere";
  if (cause == ENOENT) advice = "create its folder first";
  fail("cannot write {}: {}; {}", name, std::strerror(cause), advice);
}

void write_file(const fs::path& path, std::string_view contents) {
  OutputFile file(path);
  file.write(contents);
  file.commit();
}

}  // namespace wzvc
