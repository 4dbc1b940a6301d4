#pragma once

#include <memory>
#include <string>
#include <vector>

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/avstring.h>
#include <libavutil/imgutils.h>
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
#include <libswscale/swscale.h>
}

namespace wzvc {

// clang-format off
// FFmpeg 6.1 moved a stream's side data into its codec parameters.
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 31, 100)
#define WZVC_SIDE_DATA_IN_PARAMETERS 1
#define WZVC_FFMPEG_SIDE_DATA(EACH) EACH(av_packet_side_data_get)
#else
#define WZVC_SIDE_DATA_IN_PARAMETERS 0
#define WZVC_FFMPEG_SIDE_DATA(EACH) EACH(av_stream_get_side_data)
#endif

#define WZVC_FFMPEG_FUNCTIONS(EACH) \
  WZVC_FFMPEG_SIDE_DATA(EACH) \
  EACH(av_d2q) \
  EACH(av_dict_free) \
  EACH(av_dict_get) \
  EACH(av_dict_set) \
  EACH(av_dict_set_int) \
  EACH(av_find_input_format) \
  EACH(av_frame_alloc) \
  EACH(av_frame_free) \
  EACH(av_frame_get_side_data) \
  EACH(av_freep) \
  EACH(av_get_pix_fmt) \
  EACH(av_guess_frame_rate) \
  EACH(av_guess_sample_aspect_ratio) \
  EACH(av_image_fill_arrays) \
  EACH(av_image_get_buffer_size) \
  EACH(av_image_get_linesize) \
  EACH(av_log_set_callback) \
  EACH(av_malloc) \
  EACH(av_match_ext) \
  EACH(av_match_name) \
  EACH(av_opt_find) \
  EACH(av_packet_alloc) \
  EACH(av_packet_free) \
  EACH(av_packet_rescale_ts) \
  EACH(av_packet_unref) \
  EACH(av_pix_fmt_desc_get) \
  EACH(av_probe_input_format3) \
  EACH(av_read_frame) \
  EACH(av_strdup) \
  EACH(av_strerror) \
  EACH(av_write_frame) \
  EACH(av_write_trailer) \
  EACH(avcodec_alloc_context3) \
  EACH(avcodec_default_get_buffer2) \
  EACH(avcodec_descriptor_get) \
  EACH(avcodec_find_decoder) \
  EACH(avcodec_find_encoder) \
  EACH(avcodec_free_context) \
  EACH(avcodec_get_name) \
  EACH(avcodec_open2) \
  EACH(avcodec_parameters_from_context) \
  EACH(avcodec_parameters_to_context) \
  EACH(avcodec_receive_frame) \
  EACH(avcodec_receive_packet) \
  EACH(avcodec_send_frame) \
  EACH(avcodec_send_packet) \
  EACH(avformat_alloc_context) \
  EACH(avformat_alloc_output_context2) \
  EACH(avformat_close_input) \
  EACH(avformat_find_stream_info) \
  EACH(avformat_free_context) \
  EACH(avformat_index_get_entries_count) \
  EACH(avformat_index_get_entry) \
  EACH(avformat_new_stream) \
  EACH(avformat_open_input) \
  EACH(avformat_write_header) \
  EACH(avio_alloc_context) \
  EACH(avio_context_free) \
  EACH(avio_flush) \
  EACH(sws_freeContext) \
  EACH(sws_getCachedContext) \
  EACH(sws_getCoefficients) \
  EACH(sws_scale_frame) \
  EACH(sws_setColorspaceDetails)
// clang-format on

/// The functions of FFmpeg that read and write containers. Its libraries bring over a hundred more
/// with them, and loading those costs more time and memory than encoding a short clip does. So they
/// are loaded on first use, which Y4M and raw files never come to.
struct FfmpegLibrary {
// NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a name to declare.
#define WZVC_DECLARE(name) decltype(&::name) name;
  WZVC_FFMPEG_FUNCTIONS(WZVC_DECLARE)
#undef WZVC_DECLARE
};

/// Throws an Error if the libraries are missing.
const FfmpegLibrary& ffmpeg();

struct FfmpegRelease {
  void operator()(AVFormatContext* context) const { ffmpeg().avformat_close_input(&context); }
  void operator()(AVCodecContext* context) const { ffmpeg().avcodec_free_context(&context); }
  void operator()(AVFrame* picture) const { ffmpeg().av_frame_free(&picture); }
  void operator()(AVPacket* packet) const { ffmpeg().av_packet_free(&packet); }
  void operator()(SwsContext* context) const { ffmpeg().sws_freeContext(context); }
  void operator()(AVIOContext* context) const {
    ffmpeg().av_freep(&context->buffer);
    ffmpeg().avio_context_free(&context);
  }
};

template <class T>
using Owned = std::unique_ptr<T, FfmpegRelease>;

std::string ffmpeg_error_text(int code);

/// FFmpeg's log is never printed. But some demuxers and decoders pass over damage and tell only the
/// log, so this collects what one context logs on this thread while the object lives.
class LogCapture {
 public:
  struct Line {
    bool error = false;
    std::string pattern;  // For printf, without its values.
  };

  explicit LogCapture(const void* context);
  ~LogCapture();
  LogCapture(const LogCapture&) = delete;
  LogCapture& operator=(const LogCapture&) = delete;

  const std::vector<Line>& lines() const { return lines_; }

  /// The callback for av_log_set_callback().
  static void receive(void* context, int level, const char* pattern, va_list values) noexcept;

 private:
  const void* context_;
  LogCapture* outer_;
  std::vector<Line> lines_;
};

}  // namespace wzvc
