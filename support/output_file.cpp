#include "support/output_file.h"

#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <cstring>

#include "support/error.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

// Lock-free, because a signal handler reads it.
std::array<std::atomic<const char*>, 64> unfinished;

void replace_unfinished(const char* from, const char* to) {
  for (auto& slot : unfinished) {
    const char* expected = from;
    if (slot.compare_exchange_strong(expected, to)) return;
  }
}

}  // namespace

OutputFile::OutputFile(const fs::path& path) : path_(path), buffer_(size_t{1} << 18) {
  std::error_code ignored;
  const fs::file_status status = fs::status(path, ignored);
  if (fs::is_directory(status))
    fail("cannot write '{}': it is a folder; name a file", path.string());
  if (path == "-") {
    file_ = fdopen(dup(STDOUT_FILENO), "wb");
  } else if (fs::exists(status) && !fs::is_regular_file(status)) {
    file_ = std::fopen(path.c_str(), "wbe");
  } else {
    // Replace what a link points to, not the link.
    if (fs::exists(status)) path_ = fs::canonical(path);
    static std::atomic<int> count;
    temporary_ = path_.parent_path() / fmt::format(".wzvc-{}-{}.part", getpid(), count++);
    file_ = std::fopen(temporary_.c_str(), "wbe");
    if (file_ != nullptr) replace_unfinished(nullptr, temporary_.c_str());
  }
  if (file_ == nullptr) fail_to_write();
  std::setvbuf(file_, buffer_.data(), _IOFBF, buffer_.size());
}

OutputFile::~OutputFile() {
  if (file_ != nullptr) std::fclose(file_);
  if (temporary_.empty()) return;
  replace_unfinished(temporary_.c_str(), nullptr);
  unlink(temporary_.c_str());
}

void OutputFile::write(std::span<const uint8_t> bytes) {
  if (bytes.empty()) return;
  if (std::fwrite(bytes.data(), 1, bytes.size(), file_) != bytes.size()) fail_to_write();
}

void OutputFile::write(std::string_view text) {
  write({reinterpret_cast<const uint8_t*>(text.data()), text.size()});
}

void OutputFile::flush() {
  if (temporary_.empty() && std::fflush(file_) != 0) fail_to_write();
}

void OutputFile::commit() {
  if (std::fclose(std::exchange(file_, nullptr)) != 0) fail_to_write();
  if (temporary_.empty()) return;
  if (std::rename(temporary_.c_str(), path_.c_str()) != 0) fail_to_write();
  replace_unfinished(temporary_.c_str(), nullptr);
  temporary_.clear();
}

void OutputFile::fail_to_write() const {
  const int cause = errno;
  const char* advice = "check the path and its permissions";
  if (cause == ENOSPC || cause == EDQUOT || cause == EFBIG)
    advice = "free space or write elsewhere";
  if (cause == ENOENT) advice = "create its folder first";
  if (cause == EPIPE) advice = "the program that was reading it has ended";
  fail("cannot write {}: {}; {}", path_ == "-" ? "standard output" : "'" + path_.string() + "'",
       std::strerror(cause), advice);
}

void write_file(const fs::path& path, std::string_view contents) {
  OutputFile file(path);
  file.write(contents);
  file.commit();
}

void remove_unfinished_outputs() {
  for (const auto& slot : unfinished) {
    if (const char* path = slot.load()) unlink(path);
  }
}

}  // namespace wzvc
