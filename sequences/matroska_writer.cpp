#include <fmt/chrono.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "sequences/ffmpeg_writers.h"
#include "sequences/picture_encoder.h"
#include "support/files/output_path.h"

namespace wzvc {
namespace {

// FFmpeg 7 made the bytes of this callback constant.
#if LIBAVFORMAT_VERSION_MAJOR >= 61
using WrittenBytes = const uint8_t*;
#else
using WrittenBytes = uint8_t*;
#endif

class MatroskaWriter final : public VideoWriter {
 public:
  MatroskaWriter(const std::filesystem::path& path, const VideoFormat& format,
                 const std::optional<Recording>& recording)
      : file_(path, recording),
        format_(format),
        can_seek_(!is_written_directly(path)),
        flushes_(recording || !can_seek_) {}

  bool has_clock() const override { return true; }
  void set_wall_clock(int64_t milliseconds) override { wall_clock_ = milliseconds; }

  void write(const Frame& frame) override {
    if (has_failed_) return;
    if (!muxer_) begin();
    const double period = 1e6 / format_.rate.value();
    const Owned<AVFrame> picture = picture_of(frame, format_);
    picture->pts = frames_++;
    AVPacket& packet = encoder_->encode(*picture);
    packet.pts = packet.dts =
        frame.timestamp.value_or(std::llround(period * static_cast<double>(picture->pts)));
    packet.duration = std::llround(period);
    ffmpeg().av_packet_rescale_ts(&packet, encoder_->context().time_base,
                                  muxer_->streams[0]->time_base);
    packet.pts = packet.dts = last_time_ = std::max(packet.pts, last_time_);
    check(ffmpeg().av_write_frame(muxer_.get(), &packet));
    if (!flushes_) return;
    // This ends the cluster, so that a file that is cut here plays up to this frame.
    check(ffmpeg().av_write_frame(muxer_.get(), nullptr));
    ffmpeg().avio_flush(io_.get());
    check(0);
    file_.flush();
  }

  void close() override {
    if (muxer_ && !has_failed_)
      check(ffmpeg().av_write_trailer(std::exchange(muxer_, nullptr).get()));
    file_.close();
  }

  void commit() override {
    close();
    file_.commit();
  }

 private:
  struct FreeMuxer {
    void operator()(AVFormatContext* muxer) const { ffmpeg().avformat_free_context(muxer); }
  };

  void begin() {
    constexpr int kBufferSize = 1 << 16;
    encoder_.emplace(AV_CODEC_ID_FFV1, layout_of(format_), format_);
    AVFormatContext* made = nullptr;
    check(ffmpeg().avformat_alloc_output_context2(&made, nullptr, "matroska", nullptr));
    muxer_.reset(made);
    io_.reset(ffmpeg().avio_alloc_context(static_cast<uint8_t*>(ffmpeg().av_malloc(kBufferSize)),
                                          kBufferSize, 1, this, nullptr, take_bytes,
                                          can_seek_ ? seek : nullptr));
    AVStream* stream = ffmpeg().avformat_new_stream(made, nullptr);
    if (!io_ || io_->buffer == nullptr || stream == nullptr) throw std::bad_alloc();
    made->pb = io_.get();
    made->flags |= AVFMT_FLAG_BITEXACT;  // No random identifiers, so that the file is reproducible.
    check(ffmpeg().avcodec_parameters_from_context(stream->codecpar, &encoder_->context()));
    stream->time_base = encoder_->context().time_base;
    stream->avg_frame_rate = {format_.rate.numerator, format_.rate.denominator};
    stream->sample_aspect_ratio = encoder_->context().sample_aspect_ratio;
    if (wall_clock_) {
      const std::string text =
          fmt::format("{:%FT%T}.{:03}Z", fmt::gmtime(static_cast<std::time_t>(*wall_clock_ / 1000)),
                      *wall_clock_ % 1000);
      check(ffmpeg().av_dict_set(&made->metadata, "creation_time", text.c_str(), 0));
    }
    check(ffmpeg().avformat_write_header(made, nullptr));
  }

  /// No exception may pass through FFmpeg, so check() throws it.
  static int take_bytes(void* opaque, WrittenBytes data, int size) {
    auto& self = *static_cast<MatroskaWriter*>(opaque);
    try {
      const std::span<const uint8_t> bytes(data, size);
      const auto old =
          static_cast<size_t>(std::clamp<int64_t>(self.size_ - self.position_, 0, size));
      if (old > 0) self.file_.overwrite(self.position_, bytes.first(old));
      self.file_.write(bytes.subspan(old));
      self.position_ += size;
      self.size_ = std::max(self.size_, self.position_);
      return size;
    } catch (...) {
      self.error_ = std::current_exception();
      return AVERROR(EIO);
    }
  }

  static int64_t seek(void* opaque, int64_t position, int whence) {
    auto& self = *static_cast<MatroskaWriter*>(opaque);
    if (whence == AVSEEK_SIZE) return self.size_;
    if (whence != SEEK_SET || position > self.size_) return AVERROR(EINVAL);
    return self.position_ = position;
  }

  void check(int status) {
    has_failed_ = error_ || status < 0;
    if (error_) std::rethrow_exception(error_);
    if (status < 0) fail("FFmpeg cannot write Matroska ({}); write Y4M", ffmpeg_error_text(status));
  }

  OutputFile file_;
  VideoFormat format_;
  bool can_seek_;
  bool flushes_;  // After each frame.
  bool has_failed_ = false;
  std::optional<int64_t> wall_clock_;
  int64_t frames_ = 0;
  int64_t last_time_ = 0;
  int64_t position_ = 0;
  int64_t size_ = 0;
  std::exception_ptr error_;
  std::optional<PictureEncoder> encoder_;
  Owned<AVIOContext> io_;
  std::unique_ptr<AVFormatContext, FreeMuxer> muxer_;
};

}  // namespace

std::unique_ptr<VideoWriter> create_matroska(const std::filesystem::path& path,
                                             const VideoFormat& format,
                                             const std::optional<Recording>& recording) {
  return std::make_unique<MatroskaWriter>(path, format, recording);
}

}  // namespace wzvc
