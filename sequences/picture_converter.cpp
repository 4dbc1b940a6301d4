#include "sequences/picture_converter.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "sequences/colours.h"
#include "sequences/pixel_format.h"
#include "support/error.h"

namespace wzvc {
namespace {

const AVPixFmtDescriptor& layout_of(const AVFrame& picture) {
  return *ffmpeg().av_pix_fmt_desc_get(static_cast<AVPixelFormat>(picture.format));
}

bool is_rgb(const AVPixFmtDescriptor& layout) {
  return (layout.flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL)) != 0 ||
         std::string_view(layout.name).starts_with("xyz");
}

/// The layout of YUV or grey samples that we can read as they lie. swscale would stretch the
/// range of some of these.
std::optional<PixelFormat> plain_layout(const AVPixFmtDescriptor& layout) {
  const AVComponentDescriptor& luma = layout.comp[0];
  if ((layout.flags & ~(AV_PIX_FMT_FLAG_PLANAR | AV_PIX_FMT_FLAG_ALPHA)) != 0 || luma.shift != 0 ||
      luma.depth < 8 || luma.depth > 16) {
    return {};
  }
  using Order = PixelFormat::Order;
  if (layout.nb_components < 3) return PixelFormat{Order::kGrey, 1, 1, luma.depth};
  return PixelFormat{layout.nb_components == 4 ? Order::kYuva : Order::kYuv, layout.log2_chroma_w,
                     layout.log2_chroma_h, luma.depth};
}

/// Where nothing is stated, FFmpeg takes grey for full range and YUV for limited.
bool has_full_range(const VideoFormat& format) {
  return format.range == SampleRange::kUnstated ? !format.colour
                                                : format.range == SampleRange::kFull;
}

void change_range(bool to_full, Frame& frame) {
  for (size_t p = 0; p < frame.planes.size(); ++p) {
    const double limited_span = p == 0 ? 219 : 224;
    const int limited_zero = p == 0 ? 16 : 128;
    const int full_zero = p == 0 ? 0 : 128;
    for (uint8_t& sample : frame.planes[p].values) {
      const double value = to_full ? (sample - limited_zero) * 255 / limited_span + full_zero
                                   : (sample - full_zero) * limited_span / 255 + limited_zero;
      sample = static_cast<uint8_t>(std::lround(std::clamp(value, 0.0, 255.0)));
    }
  }
}

}  // namespace

VideoFormat converted_format(const AVFrame& picture) {
  const AVPixFmtDescriptor& layout = layout_of(picture);
  VideoFormat format = {
      .width = picture.width,
      .height = picture.height,
      .colour = is_rgb(layout) || layout.nb_components >= 3,
      .rate = {0, 0},
      .colours = known_colours({picture.color_primaries, picture.color_trc, picture.colorspace})};
  if (picture.color_range == AVCOL_RANGE_JPEG) format.range = SampleRange::kFull;
  if (picture.color_range == AVCOL_RANGE_MPEG) format.range = SampleRange::kLimited;
  if (is_rgb(layout)) {
    format.range = SampleRange::kLimited;
    format.colours.matrix = kBt601;
  }
  if (const auto pixels = plain_layout(layout)) {
    if (picture.chroma_location == AVCHROMA_LOC_LEFT) format.siting = ChromaSiting::kLeft;
    if (picture.chroma_location == AVCHROMA_LOC_TOPLEFT) format.siting = ChromaSiting::kTopLeft;
    format.siting = siting_after_conversion(*pixels, format.siting);
  }
  return format;
}

std::string conversion_notice(const AVFrame& picture, bool keep_colour) {
  const AVPixFmtDescriptor& layout = layout_of(picture);
  if (const auto pixels = plain_layout(layout)) return conversion_notice(*pixels, keep_colour);
  return fmt::format("converting {} to 8-bit {}", layout.name,
                     is_rgb(layout) ? "4:2:0 in limited range (BT.601)" : "samples");
}

PictureConverter::PictureConverter(const VideoFormat& model, std::string name)
    : full_range_(has_full_range(model)), name_(std::move(name)) {}

void PictureConverter::convert(const AVFrame& picture, Frame& frame) {
  const AVPixFmtDescriptor& layout = layout_of(picture);
  const VideoFormat own = converted_format(picture);
  if (const auto pixels = plain_layout(layout)) {
    std::array<Samples, 3> components;
    for (size_t p = 0; p < (own.colour ? 3U : 1U); ++p) {
      const AVComponentDescriptor& part = layout.comp[p];
      components[p] = {picture.data[part.plane] + part.offset, picture.linesize[part.plane],
                       part.step};
    }
    convert_samples(components, *pixels, own.range, frame);
  } else {
    convert_with_swscale(picture, frame);
  }
  // As for a grey picture among RGB ones.
  if (has_full_range(own) != full_range_) change_range(full_range_, frame);
}

void PictureConverter::convert_with_swscale(const AVFrame& picture, Frame& frame) {
  scaler_.reset(ffmpeg().sws_getCachedContext(
      scaler_.release(), picture.width, picture.height, static_cast<AVPixelFormat>(picture.format),
      picture.width, picture.height, AV_PIX_FMT_YUV420P,
      SWS_BICUBIC | SWS_ACCURATE_RND | SWS_BITEXACT, nullptr, nullptr, nullptr));
  const Owned<AVFrame> result(ffmpeg().av_frame_alloc());
  result->width = picture.width;
  result->height = picture.height;
  result->format = AV_PIX_FMT_YUV420P;
  if (scaler_) {
    // The same range on both sides, so that only RGB changes its own.
    const int* matrix = ffmpeg().sws_getCoefficients(SWS_CS_ITU601);
    ffmpeg().sws_setColorspaceDetails(scaler_.get(), matrix, 0, matrix, 0, 0, 1 << 16, 1 << 16);
  }
  if (!scaler_ || ffmpeg().sws_scale_frame(scaler_.get(), result.get(), &picture) < 0)
    fail("cannot convert the {} pixels of {}; convert it to Y4M first", layout_of(picture).name,
         name_);
  std::array<Samples, 3> components;
  for (size_t p = 0; p < components.size(); ++p)
    components[p] = {result->data[p], result->linesize[p]};
  convert_samples(components, {}, SampleRange::kUnstated, frame);
}

}  // namespace wzvc
