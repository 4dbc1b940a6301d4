#pragma once

#include "apps/common/segment_names.h"
#include "codec/format/container.h"
#include "codec/format/source_time.h"
#include "support/files/output_file.h"

namespace wzvc {

/// Makes the received stream, and writes it to one file, to segments or nowhere. The stream is made
/// even when it is not saved, because its size is the rate.
class StreamRecorder {
 public:
  /// Runs a write, and deals with its failure.
  using Attempt = std::function<void(const std::function<void()>& write)>;

  /// `segment` is in seconds; 0 for one file.
  StreamRecorder(const FileHeader& header, const std::string& path, double segment,
                 std::optional<Recording> recording, Attempt attempt);

  /// Whether a camera that has come back with this header can go on in the same recording.
  bool can_resume(const FileHeader& header) const {
    return path_.empty() || names_ || write_header(header) == write_header(header_);
  }
  /// The next mini-GOP is the first of a new connection. It comes at this place of the recording.
  void resume(const FileHeader& header, int64_t place, int64_t timestamp);
  void write(MiniGop mini_gop);
  /// Unless `whole` is set, the stream gets no end mark, so it cannot pass for complete.
  void close(bool whole);
  void commit();

  // These count over all segments.
  uint64_t size() const { return earlier_size_ + (writer_ ? writer_->size() : 0); }
  uint64_t header_bytes() const { return header_bytes_; }
  uint64_t trailer_bytes() const { return trailer_bytes_; }
  int64_t frames() const { return frames_; }

 private:
  void open(const std::filesystem::path& name);
  void open_segment(const FrameRecord& first);

  FileHeader header_;
  std::string path_;
  int64_t segment_;
  std::optional<Recording> recording_;
  Attempt attempt_;
  std::optional<SegmentNames> names_;
  SegmentClock clock_;
  std::chrono::system_clock::time_point start_ = std::chrono::system_clock::now();
  bool is_resuming_ = false;
  bool has_warned_ = false;
  // What is added to the numbers, places and time stamps of a connection, for this file.
  int64_t number_offset_ = 0;
  int64_t place_offset_ = 0;
  int64_t time_offset_ = 0;
  int64_t frames_ = 0;
  int64_t file_frames_ = 0;
  uint64_t earlier_size_ = 0;
  uint64_t header_bytes_ = 0;
  uint64_t trailer_bytes_ = 0;
  std::optional<OutputFile> file_;
  std::optional<ContainerWriter> writer_;
};

}  // namespace wzvc
