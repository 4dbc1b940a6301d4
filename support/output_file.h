#pragma once

#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <span>
#include <string_view>
#include <vector>

namespace wzvc {

/// A file that appears whole or not at all. Bytes go to a temporary file beside it, which
/// commit() renames and the destructor otherwise removes. "-" is standard output; that, a pipe
/// and a device are written directly.
class OutputFile {
 public:
  explicit OutputFile(const std::filesystem::path& path);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  void write(std::span<const uint8_t> bytes);
  void write(std::string_view text);
  /// Hands what is buffered to a reader at the other end of a pipe; does nothing for a file.
  void flush();
  void commit();

 private:
  [[noreturn]] void fail_to_write() const;

  std::filesystem::path path_;
  std::filesystem::path temporary_;  // Empty when writing directly.
  std::vector<char> buffer_;
  std::FILE* file_ = nullptr;
};

/// Writes a whole file through an OutputFile.
void write_file(const std::filesystem::path& path, std::string_view contents);

/// Removes the temporary files of all open OutputFiles. Safe to call from a signal handler.
void remove_unfinished_outputs();

}  // namespace wzvc
