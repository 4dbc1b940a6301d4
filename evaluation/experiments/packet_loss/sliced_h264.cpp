#include "evaluation/experiments/packet_loss/sliced_h264.h"

#include <cstdint>
// x264.h needs the fixed-width integers first.
#include <x264.h>
extern "C" {
#include <libavcodec/avcodec.h>
}

#include <algorithm>
#include <array>

#include "codec/encoder/x264_lock.h"
#include "codec/frame/padding.h"
#include "support/error.h"

namespace wzvc {
namespace {

x264_param_t parameters_of(const VideoFormat& format, const Refresh& refresh, int qp) {
  x264_param_t param;
  x264_param_default_preset(&param, "medium", "psnr,zerolatency");
  param.i_width = (format.width + 1) / 2 * 2;
  param.i_height = (format.height + 1) / 2 * 2;
  param.i_csp = X264_CSP_I400;
  param.i_threads = 1;
  param.b_cpu_independent = 1;
  param.i_keyint_max = refresh.interval;
  param.i_scenecut_threshold = 0;
  param.b_intra_refresh = refresh.is_gradual ? 1 : 0;
  param.i_frame_reference = 1;
  param.i_slice_max_size = kPacketBytes;
  param.rc.i_rc_method = X264_RC_CQP;
  param.rc.i_qp_constant = qp;
  param.rc.f_ip_factor = 1;
  param.b_repeat_headers = 0;
  param.i_log_level = X264_LOG_NONE;
  return param;
}

Bytes bytes_of(const x264_nal_t& unit) {
  return {unit.p_payload + (unit.b_long_startcode != 0 ? 1 : 0), unit.p_payload + unit.i_payload};
}

}  // namespace

SlicedVideo encode_in_slices(std::span<const Frame> frames, const VideoFormat& format,
                             const Refresh& refresh, int qp) {
  x264_param_t param = parameters_of(format, refresh, qp);
  std::unique_lock lock(x264_open_mutex());
  const std::unique_ptr<x264_t, void (*)(x264_t*)> encoder(x264_encoder_open(&param),
                                                           x264_encoder_close);
  lock.unlock();
  x264_nal_t* units = nullptr;
  int count = 0;
  if (!encoder || x264_encoder_headers(encoder.get(), &units, &count) < 0)
    fail("x264 cannot code {}x{} frames", format.width, format.height);
  SlicedVideo video;
  for (const x264_nal_t& unit : std::span(units, count)) {
    if (unit.i_type != NAL_SEI)
      std::ranges::copy(bytes_of(unit), std::back_inserter(video.parameters));
  }
  for (const Frame& frame : frames) {
    Plane luma = resize_plane(frame.luma(), param.i_width, param.i_height);
    x264_picture_t input;
    x264_picture_t output;
    x264_picture_init(&input);
    input.i_pts = std::ssize(video.pictures);
    input.img = {X264_CSP_I400, 1, {luma.width}, {luma.row(0)}};
    if (x264_encoder_encode(encoder.get(), &units, &count, &input, &output) <= 0)
      fail("x264 failed on frame {}", video.pictures.size());
    Units& slices = video.pictures.emplace_back();
    for (const x264_nal_t& unit : std::span(units, count)) {
      if (unit.i_type == NAL_SLICE || unit.i_type == NAL_SLICE_IDR)
        slices.push_back(bytes_of(unit));
    }
  }
  return video;
}

Units split_units(ByteSpan stream) {
  constexpr std::array<uint8_t, 3> kStartCode = {0, 0, 1};
  Units units;
  const auto next_start = [&](ByteSpan::iterator from) {
    return std::search(from, stream.end(), kStartCode.begin(), kStartCode.end());
  };
  for (auto start = next_start(stream.begin()); start != stream.end();) {
    const auto end = next_start(start + kStartCode.size());
    units.emplace_back(std::exchange(start, end), end);
  }
  return units;
}

ConcealingDecoder::ConcealingDecoder(const VideoFormat& format, Bytes parameters)
    : parameters_(std::move(parameters)),
      last_(format.width, format.height, false),
      context_(avcodec_alloc_context3(nullptr),
               [](AVCodecContext* context) { avcodec_free_context(&context); }) {
  if (!context_) throw std::bad_alloc();
  context_->thread_count = 1;
  context_->flags |= AV_CODEC_FLAG_LOW_DELAY | AV_CODEC_FLAG_OUTPUT_CORRUPT;
  context_->flags2 |= AV_CODEC_FLAG2_SHOW_ALL;
  context_->log_level_offset = AV_LOG_TRACE;
  if (avcodec_open2(context_.get(), avcodec_find_decoder(AV_CODEC_ID_H264), nullptr) < 0)
    fail("libavcodec's H.264 decoder failed to start");
}

const Frame& ConcealingDecoder::decode(const Units& arrived) {
  if (arrived.empty()) return last_;
  Bytes data = parameters_;
  for (const Bytes& unit : arrived) data.insert(data.end(), unit.begin(), unit.end());
  const std::unique_ptr<AVPacket, void (*)(AVPacket*)> packet(
      av_packet_alloc(), [](AVPacket* unused) { av_packet_free(&unused); });
  const std::unique_ptr<AVFrame, void (*)(AVFrame*)> picture(
      av_frame_alloc(), [](AVFrame* unused) { av_frame_free(&unused); });
  if (!packet || !picture || av_new_packet(packet.get(), static_cast<int>(data.size())) < 0)
    throw std::bad_alloc();
  std::ranges::copy(data, packet->data);
  avcodec_send_packet(context_.get(), packet.get());
  Plane& luma = last_.planes[0];
  while (avcodec_receive_frame(context_.get(), picture.get()) >= 0) {
    for (int y = 0; y < luma.height; ++y)
      std::copy_n(picture->data[0] + y * picture->linesize[0], luma.width, luma.row(y));
    has_picture_ = true;
  }
  return last_;
}

const Frame& ConcealingDecoder::decode(Units sent, LossyNetwork& network) {
  if (has_picture_) std::erase_if(sent, [&](const Bytes&) { return network.loses(); });
  return decode(sent);
}

}  // namespace wzvc
