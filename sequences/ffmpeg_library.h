#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/avstring.h>
#include <libavutil/display.h>
#include <libavutil/pixdesc.h>
#include <libswscale/swscale.h>
}

namespace wzvc {

// clang-format off
#define WZVC_FFMPEG_FUNCTIONS(EACH) \
  EACH(av_dict_free) \
  EACH(av_dict_set_int) \
  EACH(av_display_rotation_get) \
  EACH(av_find_best_stream) \
  EACH(av_frame_alloc) \
  EACH(av_frame_free) \
  EACH(av_freep) \
  EACH(av_guess_frame_rate) \
  EACH(av_guess_sample_aspect_ratio) \
  EACH(av_log_set_callback) \
  EACH(av_malloc) \
  EACH(av_match_ext) \
  EACH(av_match_name) \
  EACH(av_packet_alloc) \
  EACH(av_packet_free) \
  EACH(av_packet_unref) \
  EACH(av_pix_fmt_desc_get) \
  EACH(av_probe_input_format3) \
  EACH(av_read_frame) \
  EACH(av_strdup) \
  EACH(av_stream_get_side_data) \
  EACH(av_strerror) \
  EACH(avcodec_alloc_context3) \
  EACH(avcodec_free_context) \
  EACH(avcodec_open2) \
  EACH(avcodec_parameters_to_context) \
  EACH(avcodec_receive_frame) \
  EACH(avcodec_send_packet) \
  EACH(avformat_alloc_context) \
  EACH(avformat_close_input) \
  EACH(avformat_find_stream_info) \
  EACH(avformat_get_class) \
  EACH(avformat_open_input) \
  EACH(avio_alloc_context) \
  EACH(avio_context_free) \
  EACH(sws_freeContext) \
  EACH(sws_getCachedContext) \
  EACH(sws_getCoefficients) \
  EACH(sws_scale_frame) \
  EACH(sws_setColorspaceDetails)
// clang-format on

/// The functions of FFmpeg that read containers. Its libraries bring over a hundred more with
/// them, and loading those costs more time and memory than encoding a short clip does. So they
/// are loaded on first use, which Y4M and raw files never come to.
struct FfmpegLibrary {
// NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a name to declare.
#define WZVC_DECLARE(name) decltype(&::name) name;
  WZVC_FFMPEG_FUNCTIONS(WZVC_DECLARE)
#undef WZVC_DECLARE
};

/// Throws an Error if the libraries are missing.
const FfmpegLibrary& ffmpeg();

}  // namespace wzvc
