#include "wzvc/encoder.h"

#include <algorithm>
#include <array>
#include <utility>

#include "codec/encoder/coding_header.h"
#include "codec/encoder/sequence_encoder.h"
#include "codec/format/container.h"
#include "support/error.h"

namespace wzvc {

struct Encoder::State {
  State(const Settings& settings, const VideoFormat& video, int threads)
      : encoder(settings, video, threads, [this](const Group& group) { writer.write(group); }),
        writer(encoder.header(),
               [this](ByteSpan more) { bytes.insert(bytes.end(), more.begin(), more.end()); }),
        frame(video.width, video.height, encoder.header().coding.video.colour) {}

  Bytes bytes;
  SequenceEncoder encoder;
  ContainerWriter writer;
  Frame frame;
  bool finished = false;
};

Encoder::Encoder(const VideoInfo& video, const std::string& preset, const Options& options,
                 int threads) {
  const Settings settings = load_preset(preset, [&](Settings& start) {
    for (const auto& [key, value] : options) apply_setting(start, Side::kEncoder, key, value);
  });
  check_suits_buffer(settings.encoder);
  const VideoFormat format = {
      video.width, video.height, video.colour, {video.rate_numerator, video.rate_denominator}};
  state_ = std::make_unique<State>(settings, format, threads);
}

Encoder::~Encoder() {
  state_.reset();
  free_idle_buffers();
}
Encoder::Encoder(Encoder&&) noexcept = default;
Encoder& Encoder::operator=(Encoder&&) noexcept = default;

void Encoder::push(const Image& image) {
  if (state_->finished) fail("an image was pushed after finish(); make a new Encoder");
  const std::array planes = {&image.y, &image.u, &image.v};
  for (size_t p = 0; p < state_->frame.planes.size(); ++p) {
    Plane& plane = state_->frame.planes[p];
    if (planes[p]->size() != plane.size()) {
      fail("the image's {} plane has {} samples, and needs {}x{} = {}", "yuv"[p],
           planes[p] -> size(), plane.width, plane.height, plane.size());
    }
    std::ranges::copy(*planes[p], plane.values.begin());
  }
  state_->encoder.push(state_->frame);
}

void Encoder::finish() {
  if (std::exchange(state_->finished, true)) return;
  state_->encoder.finish();
  state_->writer.finish();
}

std::vector<uint8_t> Encoder::pull() {
  return std::exchange(state_->bytes, {});
}

}  // namespace wzvc
