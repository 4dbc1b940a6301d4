#include "sequences/picture_encoder.h"

#include <array>

#include "support/error.h"

namespace wzvc {

PictureEncoder::PictureEncoder(AVCodecID codec, AVPixelFormat layout, const VideoFormat& format)
    : packet_(ffmpeg().av_packet_alloc()) {
  const AVCodec* encoder = ffmpeg().avcodec_find_encoder(codec);
  const char* name = ffmpeg().avcodec_get_name(codec);
  if (encoder == nullptr)
    fail("this FFmpeg cannot write {}; install one that can, or write Y4M", name);
  context_.reset(ffmpeg().avcodec_alloc_context3(encoder));
  if (!context_ || !packet_) throw std::bad_alloc();
  AVCodecContext& own = *context_;
  own.width = format.width;
  own.height = format.height;
  own.pix_fmt = layout;
  own.time_base = {1, 1000000};
  own.gop_size = 1;
  if (format.aspect.numerator > 0 && format.aspect.denominator > 0)
    own.sample_aspect_ratio = {format.aspect.numerator, format.aspect.denominator};
  if (codec != AV_CODEC_ID_PNG) {
    constexpr std::array kRanges = {AVCOL_RANGE_UNSPECIFIED, AVCOL_RANGE_MPEG, AVCOL_RANGE_JPEG};
    constexpr std::array kSitings = {AVCHROMA_LOC_CENTER, AVCHROMA_LOC_LEFT, AVCHROMA_LOC_TOPLEFT};
    own.color_range = kRanges.at(static_cast<size_t>(format.range));
    if (format.colour) own.chroma_sample_location = kSitings.at(static_cast<size_t>(format.siting));
    own.color_primaries = static_cast<AVColorPrimaries>(format.colours.primaries);
    own.color_trc = static_cast<AVColorTransferCharacteristic>(format.colours.transfer);
    own.colorspace = static_cast<AVColorSpace>(format.colours.matrix);
    own.field_order = AV_FIELD_PROGRESSIVE;
  }
  if (const int status = ffmpeg().avcodec_open2(&own, encoder, nullptr); status < 0)
    fail("FFmpeg cannot write this video as {} ({}); write Y4M", name, ffmpeg_error_text(status));
}

AVPacket& PictureEncoder::encode(const AVFrame& picture) {
  int status = ffmpeg().avcodec_send_frame(context_.get(), &picture);
  if (status >= 0) status = ffmpeg().avcodec_receive_packet(context_.get(), packet_.get());
  if (status < 0)
    fail("FFmpeg failed to code a picture ({}); write Y4M", ffmpeg_error_text(status));
  return *packet_;
}

AVPixelFormat layout_of(const VideoFormat& format) {
  return format.colour ? AV_PIX_FMT_YUV420P : AV_PIX_FMT_GRAY8;
}

Owned<AVFrame> picture_of(const Frame& frame, const VideoFormat& format) {
  Owned<AVFrame> picture(ffmpeg().av_frame_alloc());
  if (!picture) throw std::bad_alloc();
  picture->width = format.width;
  picture->height = format.height;
  picture->format = layout_of(format);
  for (int p = 0; p < (format.colour ? 3 : 1); ++p) {
    picture->data[p] = const_cast<uint8_t*>(frame.planes.at(p).row(0));  // FFmpeg only reads it.
    picture->linesize[p] = frame.planes[p].width;
  }
  return picture;
}

}  // namespace wzvc
