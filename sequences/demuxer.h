#pragma once

#include <chrono>
#include <deque>
#include <exception>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "sequences/ffmpeg_library.h"
#include "sequences/frame_clock.h"
#include "sequences/video_io.h"
#include "support/files/input_file.h"

namespace wzvc {

/// Decoders pad their pictures, and count the padding against their limit.
inline constexpr int64_t kMaxPaddedPixels = 2 * int64_t{kMaxFramePixels};

/// The packets of one video stream of an input.
class Demuxer {
 public:
  using Time = std::chrono::steady_clock::time_point;

  /// Throws unless FFmpeg finds video that it decodes. Of the options, only `video_stream` and
  /// the callbacks count.
  Demuxer(std::unique_ptr<InputFile> input, const std::filesystem::path& path,
          InputOptions options);
  Demuxer(const Demuxer&) = delete;
  Demuxer& operator=(const Demuxer&) = delete;

  const std::string& name() const { return input_->name(); }
  bool is_pipe() const { return !input_->size(); }
  AVFormatContext& context() const { return *context_; }
  AVStream& stream() const { return *stream_; }
  /// Whether the format is one picture or bare compressed frames, without times for them.
  bool lacks_clock() const;
  TimeBase time_base() const;
  std::optional<double> seconds(int64_t ticks) const;

  /// Null at the end. A packet that is cut short has AV_PKT_FLAG_CORRUPT.
  Owned<AVPacket> read();
  /// When a packet's first byte came out of a pipe. Ask in the order of read().
  std::optional<Time> arrival_of(const AVPacket& packet);
  /// The times of the packets from the first key frame on, up to a number of them or a span of
  /// seconds. Call it once, and early. With `keep`, read() still returns these packets.
  std::vector<PacketTime> scan(int64_t most_packets, double most_seconds, bool keep);
  /// After the end: why the input ended early, if it did.
  const std::optional<std::string>& fault() const { return fault_; }

 private:
  static int read_input(void* self, uint8_t* bytes, int count) noexcept;
  static int64_t seek_input(void* self, int64_t offset, int whence) noexcept;

  /// Passes over the end of a frame that began before the input did. Returns the format, if
  /// FFmpeg needs to be told.
  const AVInputFormat* find_start(const std::filesystem::path& path);
  void open(const std::filesystem::path& path);
  /// FFmpeg's own limits would hold a camera's first picture back for five seconds or more.
  void shorten_probe();
  void wait_for_video();
  void choose_stream();
  bool is_format(const char* format) const;
  void note_complaints(const LogCapture& log);
  Owned<AVPacket> fetch();
  void note_arrival(int64_t end);
  void note_time(const AVPacket& packet);
  void note_other_stream(const AVPacket& packet);
  std::optional<std::string> fault_at_end(int status) const;

  std::unique_ptr<InputFile> input_;
  InputOptions options_;
  int64_t origin_ = 0;  // Where FFmpeg's byte 0 lies in the input.
  int64_t riff_bytes_ = 0;
  bool fill_buffer_ = false;
  std::exception_ptr read_failure_;
  Owned<AVIOContext> io_;
  Owned<AVFormatContext> context_;
  AVStream* stream_ = nullptr;
  int streams_known_ = 0;
  std::map<int64_t, Time> arrivals_;  // When the pipe had given the bytes before each position.
  Owned<AVPacket> first_packet_;      // If wait_for_video() has read it.
  std::deque<Owned<AVPacket>> scanned_;
  std::vector<PacketTime> times_;
  bool notes_times_ = true;  // Until scan() has returned them.
  bool key_seen_ = false;
  int64_t packets_ = 0;
  int64_t last_decoding_time_ = 0;
  std::optional<int64_t> last_position_;
  bool complained_ = false;
  bool break_told_ = false;
  bool ended_ = false;
  std::optional<std::string> fault_;
};

}  // namespace wzvc
