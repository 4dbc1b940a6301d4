#include "evaluation/output/png.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavutil/base64.h>
}

#include "support/error.h"

namespace wzvc {
namespace {

constexpr int kMaxWidth = 640;
constexpr int kMaxHeight = 480;

template <auto kFree, class T>
auto owned(T* object) {
  if (object == nullptr) throw std::bad_alloc();
  const auto release = [](T* pointer) { kFree(&pointer); };
  return std::unique_ptr<T, decltype(release)>(object, release);
}

/// The centre of the frame as grey or, by BT.601, as RGB. Video that states no range is taken to
/// have the limited one.
std::vector<uint8_t> centre_pixels(const Frame& frame, SampleRange range, int width, int height) {
  const bool full = range == SampleRange::kFull;
  const int left = (frame.luma().width - width) / 2;
  const int top = (frame.luma().height - height) / 2;
  std::vector<uint8_t> pixels;
  const auto put = [&](double value) {
    pixels.push_back(static_cast<uint8_t>(std::lround(std::clamp(value, 0.0, 255.0))));
  };
  for (int y = top; y < top + height; ++y) {
    for (int x = left; x < left + width; ++x) {
      const double luma = full ? frame.luma().at(x, y) : (frame.luma().at(x, y) - 16) * 255.0 / 219;
      if (frame.planes.size() == 1) {
        put(luma);
        continue;
      }
      const double blue = (frame.planes[1].at(x / 2, y / 2) - 128) * (full ? 1 : 255.0 / 224);
      const double red = (frame.planes[2].at(x / 2, y / 2) - 128) * (full ? 1 : 255.0 / 224);
      put(luma + 1.402 * red);
      put(luma - 0.344136 * blue - 0.714136 * red);
      put(luma + 1.772 * blue);
    }
  }
  return pixels;
}

}  // namespace

std::string encode_png(const PixelView& picture, PngEffort effort) {
  const AVCodec* codec = avcodec_find_encoder(AV_CODEC_ID_PNG);
  const auto encoder = owned<avcodec_free_context>(avcodec_alloc_context3(codec));
  const auto frame = owned<av_frame_free>(av_frame_alloc());
  const auto packet = owned<av_packet_free>(av_packet_alloc());
  frame->width = encoder->width = picture.width;
  frame->height = encoder->height = picture.height;
  frame->format = encoder->pix_fmt = picture.channels == 1 ? AV_PIX_FMT_GRAY8 : AV_PIX_FMT_RGB24;
  frame->data[0] = const_cast<uint8_t*>(picture.pixels);
  frame->linesize[0] = static_cast<int>(picture.stride);
  encoder->time_base = {1, 1};
  if (effort == PngEffort::kFast) encoder->compression_level = 1;
  if (avcodec_open2(encoder.get(), codec, nullptr) < 0 ||
      avcodec_send_frame(encoder.get(), frame.get()) < 0 ||
      avcodec_receive_packet(encoder.get(), packet.get()) < 0) {
    fail("this FFmpeg cannot write PNG pictures; install one that can");
  }
  return {packet->data, packet->data + packet->size};
}

std::string png_data_url(const Frame& frame, SampleRange range) {
  const int width = std::min(frame.luma().width, kMaxWidth);
  const int height = std::min(frame.luma().height, kMaxHeight);
  const int channels = frame.planes.size() == 1 ? 1 : 3;
  const std::vector<uint8_t> pixels = centre_pixels(frame, range, width, height);
  const std::string png = encode_png(
      {pixels.data(), width, height, channels, pixels.size() / height}, PngEffort::kSmall);
  std::string text(AV_BASE64_SIZE(png.size()), '\0');
  av_base64_encode(text.data(), static_cast<int>(text.size()),
                   reinterpret_cast<const uint8_t*>(png.data()), static_cast<int>(png.size()));
  text.pop_back();
  return "data:image/png;base64," + text;
}

}  // namespace wzvc
