#pragma once

#include <filesystem>
#include <memory>

#include "sequences/video_io.h"
#include "support/files/input_file.h"

/// The readers that open_video() chooses between.
namespace wzvc {

std::unique_ptr<VideoReader> open_y4m(std::unique_ptr<InputFile> input,
                                      const std::filesystem::path& path,
                                      const InputOptions& options);

std::unique_ptr<VideoReader> open_raw(std::unique_ptr<InputFile> input,
                                      const std::filesystem::path& path,
                                      const InputOptions& options);

/// Whether FFmpeg is sure that it knows the input, by its first bytes or its extension.
bool is_container(InputFile& input, const std::filesystem::path& path);

/// Through FFmpeg.
std::unique_ptr<VideoReader> open_container(std::unique_ptr<InputFile> input,
                                            const std::filesystem::path& path,
                                            const InputOptions& options);

/// Through FFmpeg, the pictures that a pattern such as "frame%03d.png" names.
std::unique_ptr<VideoReader> open_pictures(const std::filesystem::path& pattern,
                                           const InputOptions& options);

/// Whether FFmpeg finds video in the input: more than sound with a cover, or a single picture.
bool holds_moving_pictures(std::unique_ptr<InputFile> input, const std::filesystem::path& path);

std::unique_ptr<VideoReader> open_scene(const InputOptions& options, bool second_camera);

/// What the readers share: the format, and the count that InputOptions::max_frames cuts short.
class CountingReader : public VideoReader {
 public:
  const VideoFormat& format() const final { return format_; }
  std::optional<int64_t> frame_count() const final;
  bool read(Frame& frame) final;

 protected:
  explicit CountingReader(const InputOptions& options) : max_frames_(options.max_frames) {}

  /// Fills a frame that already has the format's planes. False at the end.
  virtual bool read_next(Frame& frame) = 0;
  int64_t frames_read() const { return frames_read_; }
  /// Throws a DamageError, or an Error if no frame came before the damage.
  [[noreturn]] void fail_damaged(const std::string& cause) const;

  VideoFormat format_;
  std::optional<int64_t> frames_stored_;

 private:
  int64_t max_frames_;
  int64_t frames_read_ = 0;
};

}  // namespace wzvc
