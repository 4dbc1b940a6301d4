#include "evaluation/output/png.h"

#include <cmath>
#include <memory>

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavutil/base64.h>
}

#include "support/error.h"

namespace wzvc {
namespace {

constexpr int kMaxWidth = 640;
constexpr int kMaxHeight = 480;

template <class T>
auto owned(T* object, void (*release)(T**)) {
  const auto deleter = [release](T* dropped) { release(&dropped); };
  return std::unique_ptr<T, decltype(deleter)>(object, deleter);
}

/// By BT.601; video that states no range has the limited one.
void paint(const Frame& frame, SampleRange range, AVFrame& picture) {
  const bool full = range == SampleRange::kFull;
  const int left = (frame.luma().width - picture.width) / 2;
  const int top = (frame.luma().height - picture.height) / 2;
  for (int row = 0; row < picture.height; ++row) {
    uint8_t* next = picture.data[0] + row * picture.linesize[0];
    const auto put = [&](double value) { *next++ = std::lround(std::clamp(value, 0.0, 255.0)); };
    for (int x = left; x < left + picture.width; ++x) {
      const int y = top + row;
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
}

}  // namespace

std::string png_data_url(const Frame& frame, SampleRange range) {
  const AVCodec* codec = avcodec_find_encoder(AV_CODEC_ID_PNG);
  const auto encoder = owned(avcodec_alloc_context3(codec), avcodec_free_context);
  const auto picture = owned(av_frame_alloc(), av_frame_free);
  const auto packet = owned(av_packet_alloc(), av_packet_free);
  picture->width = encoder->width = std::min(frame.luma().width, kMaxWidth);
  picture->height = encoder->height = std::min(frame.luma().height, kMaxHeight);
  picture->format = encoder->pix_fmt =
      frame.planes.size() == 1 ? AV_PIX_FMT_GRAY8 : AV_PIX_FMT_RGB24;
  encoder->time_base = {1, 1};
  if (avcodec_open2(encoder.get(), codec, nullptr) < 0 || av_frame_get_buffer(picture.get(), 0) < 0)
    fail("this FFmpeg cannot write PNG pictures; install one that can");
  paint(frame, range, *picture);
  if (avcodec_send_frame(encoder.get(), picture.get()) < 0 ||
      avcodec_receive_packet(encoder.get(), packet.get()) < 0) {
    fail("FFmpeg failed to write a PNG picture");
  }
  std::string text(AV_BASE64_SIZE(packet->size), '\0');
  av_base64_encode(text.data(), static_cast<int>(text.size()), packet->data, packet->size);
  text.pop_back();
  return "data:image/png;base64," + text;
}

}  // namespace wzvc
