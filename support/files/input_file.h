#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace wzvc {

/// Bytes from a file or a pipe, with look-ahead. Large reads go straight to the caller's memory.
/// After a stop (support/stop.h) a pipe ends with the bytes that it holds, even if a read is
/// waiting. A regular file never waits, and is left to its reader to abandon.
class InputFile {
 public:
  /// "-" is standard input.
  explicit InputFile(const std::filesystem::path& path);
  ~InputFile();
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;

  /// The input as a message names it: the path in quotes, or "standard input".
  const std::string& name() const { return name_; }
  /// A pipe has none.
  std::optional<int64_t> size() const { return size_; }
  int64_t position() const { return fetched_ - static_cast<int64_t>(ahead_.size()); }

  /// The next `count` bytes, left unread; fewer at the end. Valid until the next call.
  std::string_view peek(size_t count);
  /// As peek(most), but stops waiting for a pipe once it has `least` bytes.
  std::string_view peek_some(size_t least, size_t most);
  /// Returns how many bytes it read: fewer than asked only at the end.
  size_t read(std::span<uint8_t> bytes);
  /// Does not wait for more than a pipe has now. Returns 0 only at the end.
  size_t read_some(std::span<uint8_t> bytes);
  /// As read(), but drops the bytes.
  size_t skip(size_t count);
  /// Reads through the next line feed, or to the end, but at most `limit` bytes.
  std::string read_line(size_t limit);
  /// Only for an input with a size.
  void seek(int64_t position);

 private:
  /// One system call, which fills `bytes` first and then looks up to `extra` bytes ahead.
  /// Returns the sum of both, so 0 at the end.
  size_t fetch(std::span<uint8_t> bytes, size_t extra);
  /// Waits for a pipe. False if a stop has ended it.
  bool wait_for_bytes();

  std::string name_;
  int descriptor_ = -1;
  std::optional<int64_t> size_;
  int64_t fetched_ = 0;
  std::optional<int64_t> end_after_stop_;
  std::string ahead_;     // Fetched, but not yet read.
  size_t pipe_size_ = 0;  // The longest read so far.
};

}  // namespace wzvc
