#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "sequences/frame.h"

namespace wzvc {

using NoticeCallback = std::function<void(const std::string&)>;

/// What the user said about an input, as typed. Empty means not said.
struct InputOptions {
  std::string size;          // "WxH", "qcif" or "cif".
  std::string rate;          // "15", "29.97" or "30000/1001".
  std::string pixel_format;  // Of raw input: "i420", "yv12", "nv12", "grey", ...
  int64_t max_frames = 0;    // 0 for all.
  bool luma_only = false;
  /// Told of each assumption and conversion: also while frames are read.
  NoticeCallback notice;
  std::string video_stream = {};  // Counts a container's video streams from 0, as FFmpeg's "v:0".
  std::string stride = {};        // Of raw input: the bytes from one luma row to the next.
  /// Told of all that may mean a wrong or missing picture. If it is empty, `notice` is told.
  NoticeCallback warning = {};
  /// Keeps the frames 0, N, 2N and so on, and divides the rate by N. `max_frames` counts those
  /// kept.
  int frame_step = 1;
};

inline constexpr int kMaxFrameStep = 10000;

class VideoReader {
 public:
  virtual ~VideoReader() = default;
  virtual const VideoFormat& format() const = 0;
  /// How many frames there will be, where that is known in advance.
  virtual std::optional<int64_t> frame_count() const = 0;
  /// Fills `frame`, reusing its memory. False at the end.
  virtual bool read(Frame& frame) = 0;
  /// When the last frame came out of a compressed pipe. Such a frame may wait in the reader.
  virtual std::optional<std::chrono::steady_clock::time_point> arrival() const { return {}; }
};

/// Throws a UsageError for an option whose value no video could have.
void check_input_options(const InputOptions& options);

/// Opens Y4M, raw YUV or whatever FFmpeg reads. "-" is standard input, and "scene:" is the
/// built-in scene. An option with a bad value throws a UsageError.
std::unique_ptr<VideoReader> open_video(const std::filesystem::path& path,
                                        const InputOptions& options = {});

/// Whether this is a regular file that open_video() takes for video: Y4M, a raw file by its
/// extension, or one in which FFmpeg finds moving pictures. Sound, a single picture and a file that
/// cannot be read are not. Y4M, raw video, buffers and streams are told without loading FFmpeg.
bool looks_like_video(const std::filesystem::path& path);

class VideoWriter {
 public:
  virtual ~VideoWriter() = default;
  virtual void write(const Frame& frame) = 0;
  /// Whether the file stores time stamps, so that a picture need not be repeated to keep the time.
  virtual bool has_clock() const { return false; }
  /// The time of the first frame, in milliseconds since 1970. Call it before write().
  virtual void set_wall_clock(int64_t /*milliseconds*/) {}
  /// As OutputFile::close().
  virtual void close() = 0;
  /// Makes the file appear. Without this call it never does.
  virtual void commit() = 0;
};

/// Writes raw planes to a .yuv file, and Y4M to a .y4m file or to "-". Neither holds a colour
/// description or time stamps, so `warning` is told what is lost. A .mkv file holds both, in
/// lossless FFV1. A name that ends in .png gives numbered pictures.
std::unique_ptr<VideoWriter> create_video(const std::filesystem::path& path,
                                          const VideoFormat& format,
                                          const NoticeCallback& warning = {});

}  // namespace wzvc
