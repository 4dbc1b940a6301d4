#include "sequences/foreign_layout.h"

#include "sequences/picture_converter.h"
#include "sequences/pixel_format.h"
#include "support/error.h"
#include "support/names.h"

namespace wzvc {
namespace {

AVPixelFormat find_layout(const std::string& name) {
  const AVPixelFormat format = ffmpeg().av_get_pix_fmt(name.c_str());
  const AVPixFmtDescriptor* layout = ffmpeg().av_pix_fmt_desc_get(format);
  if (layout == nullptr || (layout->flags & (AV_PIX_FMT_FLAG_HWACCEL | AV_PIX_FMT_FLAG_PAL)) != 0) {
    fail<UsageError>(
        "unknown pixel format '{}'; --pixel-format takes i420, yv12, nv12, nv21, grey, yuyv, uyvy, "
        "p010 and "
        "FFmpeg's names, such as yuv422p, yuv420p10le and rgb24",
        name);
  }
  return format;
}

}  // namespace

std::string parse_pixel_format(std::string_view text) {
  std::string name = lower_case(text);
  if (name == "rgb" || name == "bgr") name += "24";
  if (!pixel_format_named(name)) find_layout(name);
  return name;
}

struct ForeignLayout::State {
  std::vector<uint8_t> bytes;
  Owned<AVFrame> picture{ffmpeg().av_frame_alloc()};  // Points into `bytes`.
  std::optional<PictureConverter> converter;
};

ForeignLayout::ForeignLayout(const std::string& layout, FrameSize size, size_t stride,
                             const std::string& name)
    : state_(std::make_unique<State>()) {
  const AVPixelFormat pixels = find_layout(layout);
  const AVPixFmtDescriptor& parts = *ffmpeg().av_pix_fmt_desc_get(pixels);
  const bool planar = (parts.flags & AV_PIX_FMT_FLAG_PLANAR) != 0;
  const int sample_bytes = planar ? parts.comp[0].step : 1;
  check_stride(stride, size, ffmpeg().av_image_get_linesize(pixels, size.width, 0), sample_bytes);
  // Padded planes lie as those of a wider picture do. A single plane may have any stride.
  const int row = static_cast<int>(stride);
  const int width = planar && row > 0 ? row / sample_bytes : size.width;
  const int count = !planar && row > 0
                        ? row * size.height
                        : ffmpeg().av_image_get_buffer_size(pixels, width, size.height, 1);
  if (count <= 0)
    fail("{} cannot be {}x{} {}; check --size", name, size.width, size.height, layout);
  state_->bytes.resize(count);
  AVFrame& picture = *state_->picture;
  picture.format = pixels;
  picture.width = size.width;
  picture.height = size.height;
  if (layout.starts_with("yuvj")) picture.color_range = AVCOL_RANGE_JPEG;
  ffmpeg().av_image_fill_arrays(picture.data, picture.linesize, state_->bytes.data(), pixels, width,
                                size.height, 1);
  if (!planar && row > 0) picture.linesize[0] = row;
  state_->converter.emplace(format(), name);
}

ForeignLayout::~ForeignLayout() = default;

VideoFormat ForeignLayout::format() const {
  return converted_format(*state_->picture);
}

size_t ForeignLayout::frame_bytes() const {
  return state_->bytes.size();
}

std::string ForeignLayout::notice(bool keep_colour) const {
  return conversion_notice(*state_->picture, keep_colour);
}

size_t ForeignLayout::read(InputFile& input, Frame& frame) {
  const size_t count = input.read(state_->bytes);
  if (count == frame_bytes()) state_->converter->convert(*state_->picture, frame);
  return count;
}

}  // namespace wzvc
