#include "codec/decoder/frame/key_decoder.h"

extern "C" {
#include <libavcodec/avcodec.h>
}

#include <algorithm>
#include <cerrno>
#include <new>

#include "codec/frame/padding.h"
#include "support/error.h"

namespace wzvc {
namespace {

void append(Bytes& to, const Bytes& more) {
  to.insert(to.end(), more.begin(), more.end());
}

bool matches(const AVFrame& picture, const VideoFormat& video) {
  const bool colour = picture.format == AV_PIX_FMT_YUV420P || picture.format == AV_PIX_FMT_YUVJ420P;
  return picture.width >= video.width && picture.height >= video.height &&
         picture.decode_error_flags == 0 &&
         (colour || (picture.format == AV_PIX_FMT_GRAY8 && !video.colour));
}

}  // namespace

Bytes annex_b(ByteSpan unit) {
  Bytes bytes(4 + unit.size());
  bytes[3] = 1;
  std::ranges::copy(unit, bytes.begin() + 4);
  return bytes;
}

Bytes annex_b_parameters(const CodingHeader& header) {
  Bytes bytes = annex_b(header.sequence_parameters);
  append(bytes, annex_b(header.picture_parameters));
  return bytes;
}

KeyDecoder::KeyDecoder(const CodingHeader& header)
    : header_(&header),
      context_(nullptr, [](AVCodecContext* context) { avcodec_free_context(&context); }) {
  const AVCodec* codec = avcodec_find_decoder(AV_CODEC_ID_H264);
  if (codec == nullptr) fail("this libavcodec has no H.264 decoder; install one that has");
  context_.reset(avcodec_alloc_context3(codec));
  if (!context_) throw std::bad_alloc();
  context_->thread_count = 1;
  context_->flags |= AV_CODEC_FLAG_LOW_DELAY;
  context_->err_recognition = AV_EF_EXPLODE;
  context_->log_level_offset = AV_LOG_TRACE;  // We report failures ourselves.
  // A damaged SPS must not cause a larger allocation than the header allows. libavcodec pads rows.
  context_->max_pixels = int64_t{header.padded_width() + 64} * (header.padded_height() + 64);
  const int status = avcodec_open2(context_.get(), codec, nullptr);
  if (status == AVERROR(ENOMEM)) throw std::bad_alloc();
  if (status < 0) fail("libavcodec's H.264 decoder failed to start");
}

Frame KeyDecoder::decode(ByteSpan slice) {
  Bytes data = annex_b_parameters(*header_);
  append(data, annex_b(slice));
  const std::unique_ptr<AVPacket, void (*)(AVPacket*)> packet(
      av_packet_alloc(), [](AVPacket* unused) { av_packet_free(&unused); });
  const std::unique_ptr<AVFrame, void (*)(AVFrame*)> picture(
      av_frame_alloc(), [](AVFrame* unused) { av_frame_free(&unused); });
  if (!packet || !picture || av_new_packet(packet.get(), static_cast<int>(data.size())) < 0) {
    throw std::bad_alloc();
  }
  std::ranges::copy(data, packet->data);

  const VideoFormat& video = header_->video;
  errno = 0;  // libavcodec reports some failed allocations as invalid data, but malloc sets this.
  if (avcodec_send_packet(context_.get(), packet.get()) < 0 ||
      avcodec_receive_frame(context_.get(), picture.get()) < 0 || !matches(*picture, video)) {
    if (errno == ENOMEM) throw std::bad_alloc();
    avcodec_flush_buffers(context_.get());
    fail<DamageError>("a key frame is not a {}x{} H.264 picture; encode the video again",
                      video.width, video.height);
  }
  Frame frame(video.width, video.height, video.colour);
  for (size_t p = 0; p < frame.planes.size(); ++p) {
    Plane& plane = frame.planes[p];
    for (int y = 0; y < plane.height; ++y) {
      std::copy_n(picture->data[p] + y * picture->linesize[p], plane.width, plane.row(y));
    }
  }
  return pad_frame(frame, *header_);
}

}  // namespace wzvc
