#include "training/small_models/excerpts.h"

#include <fmt/format.h>

#include <algorithm>

#include "codec/channel/file_channel.h"
#include "codec/decoder/sequence_decoder.h"
#include "codec/encoder/sequence_encoder.h"
#include "evaluation/runs/process.h"
#include "support/error.h"

namespace wzvc {
namespace {

struct Window {
  int left;
  int top;
  int width;
  int height;
};

Frame cut_out(const Frame& frame, const Window& window, double noise, Random& random) {
  Frame part(window.width, window.height, frame.planes.size() > 1);
  for (size_t p = 0; p < part.planes.size(); ++p) {
    Plane& plane = part.planes[p];
    const int scale = p == 0 ? 1 : 2;
    for (int y = 0; y < plane.height; ++y) {
      for (int x = 0; x < plane.width; ++x) {
        const double value = frame.planes[p].at(window.left / scale + x, window.top / scale + y) +
                             (noise > 0 ? noise / scale * random.normal() : 0);
        plane.at(x, y) = static_cast<uint8_t>(std::clamp(value + 0.5, 0.0, 255.0));
      }
    }
  }
  return part;
}

void decode_excerpt(const ExcerptCoding& coding, const std::vector<Frame>& clip, VideoFormat video,
                    Random random, DecoderObserver& observer) {
  Settings settings = load_preset(
      coding.preset, [&](Settings& start) { start.encoder.feedback = coding.feedback; });
  settings.encoder.transform = coding.transform;
  settings.encoder.quality = 1 + random.below(8);
  settings.encoder.key_qp = settings.encoder.resolved_key_qp() + one_of(random, {-3, 0, 0, 4});
  settings.encoder.luma_only = random.chance(0.5);
  const int count = std::min(coding.frames, static_cast<int>(clip.size()));
  const int stride =
      std::min(one_of(random, {1, 2, 2}), static_cast<int>(clip.size() - 1) / (count - 1));
  const int side =
      one_of(random, {96, 128, 176, 176, 240}) * (coding.transform == TransformSize::k8x8 ? 2 : 1);
  std::vector<Frame> frames = random_excerpt(clip, count, stride, side, random);
  video.width = frames[0].luma().width;
  video.height = frames[0].luma().height;
  Bytes buffer;
  std::optional<ContainerWriter> writer;
  SequenceEncoder encoder(settings, video, 1,
                          [&](const MiniGop& mini_gop) { writer->write(mini_gop); });
  writer.emplace(encoder.header(),
                 [&](ByteSpan bytes) { buffer.insert(buffer.end(), bytes.begin(), bytes.end()); });
  for (Frame& frame : frames) encoder.push(std::move(frame));
  encoder.finish();
  writer->finish();
  DecodeOptions options = {
      .settings = choose_settings(encoder.header()), .threads = 1, .observer = &observer};
  options.settings.effort = coding.effort;
  options.settings.enhance = false;
  decode_sequence(*open_memory_channel(buffer), options,
                  {.frame = [](const Frame&, const FrameReport&) {}, .received = {}});
}

}  // namespace

std::vector<Frame> random_excerpt(const std::vector<Frame>& clip, int count, int stride, int side,
                                  Random& random) {
  const Plane& luma = clip[0].luma();
  const int first = random.below(clip.size() - (count - 1) * stride);
  Window window = {0, 0, std::min(side, luma.width), std::min(side, luma.height)};
  window.left = random.below(luma.width - window.width + 1) / 2 * 2;
  window.top = random.below(luma.height - window.height + 1) / 2 * 2;
  const double noise = one_of(random, {0.0, 0.0, 1.0, 2.5});
  std::vector<Frame> frames;
  frames.reserve(count);
  for (int k = 0; k < count; ++k)
    frames.push_back(cut_out(clip[first + k * stride], window, noise, random));
  return frames;
}

void decode_excerpts(const Lab& lab, std::span<const Clip> clips,
                     std::span<const ExcerptCoding> codings,
                     const std::function<DecoderObserver&(size_t)>& observer_of) {
  for (size_t c = 0; c < clips.size(); ++c) {
    if (clips[c].frames < 3)
      fail("{} has {} frames, and a GOP needs 3", clips[c].name, clips[c].frames);
    lab.note(fmt::format("decoding excerpts of {}", clips[c].name));
    const std::vector<Frame> frames = load_frames(clips[c]);
    for_each_in_parallel(codings.size(), lab.threads, [&](size_t k) {
      const size_t place = c * codings.size() + k;
      decode_excerpt(codings[k], frames, clips[c].format, Random(lab.seed << 32 | place),
                     observer_of(place));
    });
  }
}

}  // namespace wzvc
