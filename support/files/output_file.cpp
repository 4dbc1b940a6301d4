#include "support/files/output_file.h"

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

#include "support/files/input_file.h"
#include "support/files/move_aside.h"
#include "support/files/output_path.h"
#include "support/files/periodic_sync.h"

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

OutputFile::OutputFile(const fs::path& path, std::optional<Recording> recording)
    : path_(path), recording_(std::move(recording)) {
  buffer_.reserve(kBufferSize);
  std::error_code ignored;
  if (const auto descriptor = output_descriptor(path)) {
    open_descriptor(*descriptor);
  } else if (fs::is_directory(path, ignored)) {
    fail("cannot write '{}': it is a folder; name a file", path.string());
  } else if (fs::is_other(path, ignored)) {
    open_pipe_or_device();
  } else {
    open_file();
  }
  struct stat status = {};
  if (recording_ && fstat(descriptor_, &status) == 0 && S_ISREG(status.st_mode))
    sync_ = std::make_unique<PeriodicSync>(descriptor_);
}

OutputFile::~OutputFile() {
  end_at_last_frame();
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

void OutputFile::open_file() {
  target_ = final_name(path_);
  struct stat old = {};
  const bool exists = stat(target_.c_str(), &old) == 0;
  if (exists ? faccessat(AT_FDCWD, target_.c_str(), W_OK, AT_EACCESS) != 0 : errno != ENOENT)
    fail_to_write(errno);
  guard_.emplace();
  if (recording_ && exists && old.st_size == 0) {
    // There is nothing to move aside, and this works even where a rename does not.
    descriptor_ = open(target_.c_str(), O_WRONLY | O_CLOEXEC);
    if (descriptor_ < 0) fail_to_write(errno);
  } else if (!create_in(target_.parent_path(), exists ? 0600 : 0666)) {
    const int cause = errno;
    // A file may be writable in a folder that is not.
    std::error_code ignored;
    in_place_ = exists && !recording_ && (cause == EACCES || cause == EROFS);
    if (!in_place_ || !create_in(fs::temp_directory_path(ignored), 0600)) fail_to_write(cause);
  } else if (exists) {
    const bool has_owner = fchown(descriptor_, old.st_uid, old.st_gid) == 0;
    in_place_ = !recording_ && (old.st_nlink > 1 || !has_owner);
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

void OutputFile::overwrite(int64_t position, std::span<const uint8_t> bytes) {
  write_buffer();
  if (given_up_) return;
  errno = ENOSPC;  // A short write sets none.
  if (pwrite(descriptor_, bytes.data(), bytes.size(), position) != std::ssize(bytes))
    fail_to_write(errno);
}

void OutputFile::flush(std::span<const uint8_t> ending) {
  if (recording_ || temporary_.empty()) write_buffer();
  keep_frame(ending);
}

void OutputFile::flush_with_ending(std::string_view ending) {
  if (!recording_) return;
  const std::span bytes(reinterpret_cast<const uint8_t*>(ending.data()), ending.size());
  write_buffer();
  // What goes to a pipe or to another program's descriptor cannot be overwritten.
  if (!target_.empty() && !given_up_) {
    write_now(bytes);
    if (lseek(descriptor_, -std::ssize(bytes), SEEK_CUR) < 0) fail_to_write(errno);
    unfinished_ -= bytes.size();
  }
  keep_frame(bytes);
}

void OutputFile::keep_frame(std::span<const uint8_t> ending) {
  if (!sync_) return;
  if (!temporary_.empty()) name_recording();
  unfinished_ = 0;
  ending_.assign(ending.begin(), ending.end());
  sync_->note_write();
  if (const int cause = sync_->error()) fail_to_write(cause);
}

/// The first frame is in the temporary by now, so a start on a full disk moves nothing.
void OutputFile::name_recording() {
  std::error_code absent;
  fs::path earlier;
  try {
    if (fs::file_size(target_, absent) > 0 && !absent) earlier = move_aside(target_);
  } catch (const Error&) {
    end_at_last_frame();
    throw;
  }
  if (!earlier.empty() && recording_->notice) {
    recording_->notice(
        fmt::format("the earlier '{}' is now '{}'", path_.string(), earlier.string()));
  }
  if (std::rename(temporary_.c_str(), target_.c_str()) != 0) fail_to_write(errno);
  temporary_.clear();
  sync_->note_new_name(target_);
}

void OutputFile::end_at_last_frame() {
  given_up_ = true;
  if (!sync_) return;
  if (take_back(unfinished_)) {
    const ssize_t done = ::write(descriptor_, ending_.data(), ending_.size());
    if (done > 0 && done < std::ssize(ending_)) take_back(static_cast<size_t>(done));
  }
  sync_->note_write();
  sync_.reset();
}

/// Removes the last `count` bytes that were written.
bool OutputFile::take_back(size_t count) {
  const off_t position = lseek(descriptor_, 0, SEEK_CUR);
  struct stat status = {};
  if (fstat(descriptor_, &status) != 0) return false;
  // The file behind another program's descriptor may have bytes that are not ours.
  if (target_.empty() && status.st_size != position) return false;
  const off_t end = position - static_cast<off_t>(count);
  return ftruncate(descriptor_, end) == 0 && lseek(descriptor_, end, SEEK_SET) == end;
}

void OutputFile::write_buffer() {
  write_now(buffer_);
  buffer_.clear();
}

void OutputFile::write_now(std::span<const uint8_t> bytes) {
  bool must_wait = may_block_;
  while (!bytes.empty() && !given_up_) {
    if (must_wait && !wait_to_write(descriptor_, kReaderGrace)) fail_to_write(EAGAIN);
    // A pipe that is ready takes PIPE_BUF bytes without blocking, and perhaps no more.
    const size_t count = may_block_ ? std::min<size_t>(bytes.size(), PIPE_BUF) : bytes.size();
    const ssize_t done = ::write(descriptor_, bytes.data(), count);
    if (done < 0 && errno != EAGAIN && errno != EINTR) fail_to_write(errno);
    const size_t written = std::max<ssize_t>(done, 0);
    bytes = bytes.subspan(written);
    unfinished_ += written;
    must_wait = may_block_ || done < 0;
  }
}

void OutputFile::close() {
  // A recording that is still in its temporary has no frame, and is dropped.
  if (descriptor_ < 0 || (recording_ && (given_up_ || !temporary_.empty()))) return;
  write_buffer();
  if (sync_) {
    keep_frame({});
    if (const int cause = std::exchange(sync_, nullptr)->finish()) fail_to_write(cause);
  }
  // EINVAL: this file system cannot sync.
  if (!temporary_.empty() && fsync(descriptor_) != 0 && errno != EINVAL) fail_to_write(errno);
  if (::close(std::exchange(descriptor_, -1)) != 0 && errno != EINTR) fail_to_write(errno);
}

void OutputFile::commit() {
  close();
  if (recording_ || temporary_.empty()) return;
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
  if (recording_) end_at_last_frame();
  if (cause == EPIPE || cause == ECONNRESET || cause == EAGAIN) {
    given_up_ = true;
    fail<ReaderGone>("cannot write {}: the program that was reading it has {}", name,
                     cause == EAGAIN ? "stalled" : "ended");
  }
  const char* advice = "check the path and its permissions";
  if (is_full(cause)) advice = "free space or write elsewhere";
  if (cause == EIO) advice = "check the disk, or write elsewhere";
  if (cause == ENOENT) advice = "create its folder first";
  fail("cannot write {}: {}; {}", name, std::strerror(cause), advice);
}

void write_file(const fs::path& path, std::string_view contents) {
  OutputFile file(path);
  file.write(contents);
  file.commit();
}

}  // namespace wzvc
