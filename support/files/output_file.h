#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "support/stop.h"

namespace wzvc {

class PeriodicSync;

/// The reader of a pipe has ended, or takes nothing more after a stop. An OutputFile throws this
/// once, and drops whatever it is given later.
class ReaderGone : public Error {
 public:
  using Error::Error;
};

/// Says that an output comes from a source that cannot be read again: a pipe, a device or a link.
struct Recording {
  /// Is told when an earlier file is renamed.
  std::function<void(const std::string&)> notice;
};

/// A file that appears whole or not at all. Bytes go to a temporary file beside it, which
/// commit() renames and the destructor otherwise removes. Modes and links fare as under a shell's
/// `>`. "-" is standard output; that, any other descriptor, a pipe and a device are written
/// directly.
///
/// A recording differs. It takes its name at the first flush(), which moves an earlier file aside,
/// and it is then synced once a second. If a write fails, or commit() never comes, the file keeps
/// what was flushed. A recording throws only once, and drops whatever it is given later.
class OutputFile {
 public:
  explicit OutputFile(const std::filesystem::path& path, std::optional<Recording> recording = {});
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  void write(std::span<const uint8_t> bytes);
  void write(std::string_view text);
  /// Replaces bytes that were written before. Not for what is written directly.
  void overwrite(int64_t position, std::span<const uint8_t> bytes);
  /// Call this after each whole frame. It hands what is buffered to a recording or to the reader
  /// of a pipe, and does nothing for another file. If a recording gets no further, `ending` is
  /// written after this frame.
  void flush(std::span<const uint8_t> ending = {});
  /// As flush(), but only for a recording, and `ending` is written at once, so that the file is
  /// complete even after SIGKILL. The next frame overwrites it, and must not be shorter.
  void flush_with_ending(std::string_view ending);
  /// Puts every byte on the disk, still under the temporary name. Close all the outputs of a job
  /// before committing any, so that a full disk changes none.
  void close();
  /// Closes the file if need be, and gives it its name.
  void commit();

 private:
  void open_descriptor(int descriptor);
  void open_pipe_or_device();
  void open_file();
  bool create_in(const std::filesystem::path& folder, unsigned mode);
  void write_buffer();
  void write_now(std::span<const uint8_t> bytes);
  void copy_into_place();
  void keep_frame(std::span<const uint8_t> ending);
  void name_recording();
  void end_at_last_frame();
  bool take_back(size_t count);
  [[noreturn]] void fail_to_write(int cause);

  std::filesystem::path path_;       // As the user gave it.
  std::filesystem::path target_;     // After following links.
  std::filesystem::path temporary_;  // Empty when writing directly.
  std::optional<StopGuard> guard_;   // While there is a temporary.
  std::vector<uint8_t> buffer_;
  int descriptor_ = -1;
  bool may_block_ = false;
  bool in_place_ = false;  // A rename would lose the old file's other names or its owner.
  bool given_up_ = false;
  std::optional<Recording> recording_;
  std::unique_ptr<PeriodicSync> sync_;  // Of a recording in a regular file.
  std::vector<uint8_t> ending_;         // As given to the last flush().
  size_t unfinished_ = 0;               // Bytes that have been written since then.
};

/// Writes a whole file through an OutputFile.
void write_file(const std::filesystem::path& path, std::string_view contents);

}  // namespace wzvc
