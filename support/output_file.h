#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "support/stop.h"

namespace wzvc {

/// The reader of a pipe has ended, or takes nothing more after a stop. An OutputFile throws this
/// once, and drops whatever it is given later.
class ReaderGone : public Error {
 public:
  using Error::Error;
};

/// A file that appears whole or not at all. Bytes go to a temporary file beside it, which
/// commit() renames and the destructor otherwise removes. Modes and links fare as under a shell's
/// `>`. "-" is standard output; that, any other descriptor, a pipe and a device are written
/// directly.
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
  /// Puts every byte on the disk, still under the temporary name. Close all the outputs of a job
  /// before committing any, so that a full disk changes none.
  void close();
  /// Closes the file if need be, and gives it its name.
  void commit();

 private:
  void open_descriptor(int descriptor);
  void open_pipe_or_device();
  void open_temporary();
  bool create_in(const std::filesystem::path& folder, unsigned mode);
  void write_buffer();
  void write_now(std::span<const uint8_t> bytes);
  void copy_into_place();
  [[noreturn]] void fail_to_write(int cause);

  std::filesystem::path path_;       // As the user gave it.
  std::filesystem::path target_;     // After following links.
  std::filesystem::path temporary_;  // Empty when writing directly.
  std::optional<StopGuard> guard_;   // While there is a temporary.
  std::vector<uint8_t> buffer_;
  int descriptor_ = -1;
  bool may_block_ = false;
  bool in_place_ = false;  // A rename would lose the old file's other names or its owner.
  bool reader_gone_ = false;
};

/// Writes a whole file through an OutputFile.
void write_file(const std::filesystem::path& path, std::string_view contents);

}  // namespace wzvc
