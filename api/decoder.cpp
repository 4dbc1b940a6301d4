#include "wzvc/decoder.h"

#include <algorithm>
#include <array>
#include <limits>

#include "api/decoder_extras.h"
#include "support/error.h"

namespace wzvc {

class Decoder::State {
 public:
  State(const Options& options, int threads)
      : setup{.options = options,
              .medium = Medium::kFile,
              .threads = threads > 0 ? std::min(threads, 1024) : DecoderSetup::kEveryCore},
        end(setup) {}

  DecoderSetup setup;
  DecoderEnd end;
  bool has_bytes = false;
  bool finished = false;
};

Decoder::Decoder(const Options& options, int threads)
    : state_(std::make_unique<State>(options, threads)) {}
Decoder::~Decoder() = default;
Decoder::Decoder(Decoder&&) noexcept = default;
Decoder& Decoder::operator=(Decoder&&) noexcept = default;

void Decoder::push(const uint8_t* bytes, std::size_t count) {
  if (state_->finished) {
    fail(ErrorKind::kBadCall, "bytes were pushed after finish(); make a new Decoder");
  }
  state_->has_bytes = state_->has_bytes || count > 0;
  state_->end.receive(bytes, count);
}

void Decoder::finish() {
  state_->finished = true;
  state_->end.end_input();
}

std::optional<Image> Decoder::pull() {
  state_->end.wait(std::numeric_limits<double>::max());
  const std::optional<DecodedPicture> picture = state_->end.pull_picture();
  if (!picture) return std::nullopt;
  const Frame& frame = details_of(*picture).frame;
  Image image;
  const std::array planes = {&image.y, &image.u, &image.v};
  for (size_t p = 0; p < frame.planes.size(); ++p) {
    planes[p]->assign(frame.planes[p].values.begin(), frame.planes[p].values.end());
  }
  return image;
}

std::optional<VideoInfo> Decoder::video() const {
  return state_->end.video();
}

void Decoder::keep_stream() {
  if (state_->setup.keep_stream) return;
  if (state_->has_bytes)
    fail(ErrorKind::kBadCall, "keep_stream() came after push(); call it first");
  state_->setup.keep_stream = true;
  state_->end = DecoderEnd(state_->setup);
  if (state_->finished) state_->end.end_input();
}

std::vector<uint8_t> Decoder::pull_stream() {
  return state_->end.pull_stream();
}

}  // namespace wzvc
