#include "wzvc/encoder.h"

#include <array>
#include <utility>

#include "api/encoder_extras.h"
#include "api/views.h"

namespace wzvc {

struct Encoder::State {
  EncoderEnd end;
  VideoInfo video;
  bool finished = false;
};

Encoder::Encoder(const VideoInfo& video, const std::string& preset, const Options& options,
                 int threads)
    : state_(std::make_unique<State>(
          State{EncoderEnd({video, preset, options, Medium::kFile, threads}), video})) {
  Settings settings;
  for (const auto& [key, value] : options) apply_setting(settings, Side::kEncoder, key, value);
  if (settings.encoder.luma_only) state_->video.colour = false;
}

Encoder::~Encoder() = default;
Encoder::Encoder(Encoder&&) noexcept = default;
Encoder& Encoder::operator=(Encoder&&) noexcept = default;

void Encoder::push(const Image& image) {
  if (state_->finished) {
    fail(ErrorKind::kBadCall, "an image was pushed after finish(); make a new Encoder");
  }
  const VideoInfo& video = state_->video;
  const std::array planes = {&image.y, &image.u, &image.v};
  std::array<PlaneView, 3> views;
  for (int p = 0; p < (video.colour ? 3 : 1); ++p) {
    const size_t width = p == 0 ? video.width : (video.width + 1) / 2;
    const size_t height = p == 0 ? video.height : (video.height + 1) / 2;
    const size_t size = planes[p]->size();
    if (size != width * height) {
      fail(ErrorKind::kBadCall, "the image's {} plane has {} samples, and needs {}x{} = {}",
           "yuv"[p], size, width, height, width * height);
    }
    views[p] = {planes[p]->data(), static_cast<ptrdiff_t>(width)};
  }
  std::ignore = state_->end.push({views[0], views[1], views[2]});  // A file always has room.
}

void Encoder::finish() {
  state_->finished = true;
  state_->end.finish();
}

std::vector<uint8_t> Encoder::pull() {
  return state_->end.pull();
}

}  // namespace wzvc
