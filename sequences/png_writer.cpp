#include <utility>

#include "sequences/ffmpeg_writers.h"
#include "sequences/numbered_pictures.h"
#include "sequences/picture_encoder.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

/// Each picture appears as soon as it is whole.
class PngWriter final : public VideoWriter {
 public:
  PngWriter(const fs::path& path, const VideoFormat& format, std::optional<Recording> recording)
      : path_(path),
        pattern_(PicturePattern::parse(path)),
        format_(format),
        recording_(std::move(recording)) {
    const OutputFile trial(pattern_ ? pattern_->path_of(0) : path);
  }

  void write(const Frame& frame) override {
    // Without a counter, the first picture's name depends on whether another follows.
    if (!pattern_ && frames_ == 0 && !first_) {
      first_ = frame;
      return;
    }
    if (first_) save(*std::exchange(first_, std::nullopt), name_of(frames_++));
    save(frame, name_of(frames_++));
  }

  void close() override {
    if (first_) save(*std::exchange(first_, std::nullopt), path_);
  }
  void commit() override { close(); }

 private:
  fs::path name_of(int64_t number) const {
    if (pattern_) return pattern_->path_of(number);
    return path_.parent_path() /
           fmt::format("{}-{:05}{}", path_.stem().string(), number, path_.extension().string());
  }

  void save(const Frame& frame, const fs::path& name) {
    if (std::exchange(has_failed_, true)) return;  // Like a recording, it throws only once.
    if (!encoder_) encoder_.emplace(AV_CODEC_ID_PNG, AV_PIX_FMT_RGB24, format_);
    const AVPacket& packet = encoder_->encode(*to_rgb(frame));
    OutputFile file(name, recording_);
    file.write(std::span(packet.data, packet.size));
    file.flush();
    file.commit();
    has_failed_ = false;
  }

  Owned<AVFrame> to_rgb(const Frame& frame) {
    const FfmpegLibrary& library = ffmpeg();
    // Video that states no range has the limited one, and that is true of its luma alone too.
    Frame coloured(format_.width, format_.height, true);
    std::ranges::copy(frame.planes, coloured.planes.begin());
    VideoFormat format = format_;
    format.colour = true;
    if (!scaler_) {
      scaler_.reset(library.sws_getCachedContext(
          nullptr, format.width, format.height, layout_of(format), format.width, format.height,
          AV_PIX_FMT_RGB24, SWS_BICUBIC | SWS_ACCURATE_RND | SWS_FULL_CHR_H_INT, nullptr, nullptr,
          nullptr));
      if (!scaler_) throw std::bad_alloc();
      const int* matrix = library.sws_getCoefficients(format.colours.matrix);
      library.sws_setColorspaceDetails(scaler_.get(), matrix,
                                       format.range == SampleRange::kFull ? 1 : 0, matrix, 1, 0,
                                       1 << 16, 1 << 16);
    }
    Owned<AVFrame> rgb(library.av_frame_alloc());
    if (!rgb) throw std::bad_alloc();
    rgb->pts = saved_++;
    if (const int status =
            library.sws_scale_frame(scaler_.get(), rgb.get(), picture_of(coloured, format).get());
        status < 0)
      fail("FFmpeg cannot convert this video to RGB ({}); write Y4M", ffmpeg_error_text(status));
    return rgb;
  }

  fs::path path_;
  std::optional<PicturePattern> pattern_;
  VideoFormat format_;
  std::optional<Recording> recording_;
  std::optional<Frame> first_;
  int64_t frames_ = 0;
  int64_t saved_ = 0;
  bool has_failed_ = false;
  Owned<SwsContext> scaler_;
  std::optional<PictureEncoder> encoder_;
};

}  // namespace

std::unique_ptr<VideoWriter> create_pictures(const fs::path& path, const VideoFormat& format,
                                             const std::optional<Recording>& recording) {
  return std::make_unique<PngWriter>(path, format, recording);
}

}  // namespace wzvc
