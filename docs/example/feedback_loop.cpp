// Both ends of the feedback loop on one thread. Here the bytes are simply handed across; put your
// radio or socket in their way.

#include <wzvc/decoder_end.h>
#include <wzvc/encoder_end.h>

#include <cmath>
#include <cstdio>
#include <vector>

namespace {

constexpr int kWidth = 176;
constexpr int kHeight = 144;
constexpr int kFrames = 12;
constexpr ptrdiff_t kSceneWidth = 256;

/// The camera pans over this, so a frame is a view with the scene's stride.
std::vector<uint8_t> make_scene() {
  std::vector<uint8_t> scene;
  for (int y = 0; y < kHeight; ++y) {
    for (int x = 0; x < kSceneWidth; ++x) {
      scene.push_back(
          static_cast<uint8_t>(128 + 90 * std::sin(x / 7.0) * std::cos(y / 5.0 + x / 40.0)));
    }
  }
  return scene;
}

double psnr(wzvc::PlaneView a, wzvc::PlaneView b) {
  double sum = 1e-9;
  for (int y = 0; y < kHeight; ++y) {
    for (int x = 0; x < kWidth; ++x) {
      sum += std::pow(a.samples[y * a.stride + x] - b.samples[y * b.stride + x], 2);
    }
  }
  return 10 * std::log10(255.0 * 255 * kWidth * kHeight / sum);
}

int run() {
  const std::vector<uint8_t> scene = make_scene();
  const auto camera = [&](int64_t frame) {
    return wzvc::PlaneView{&scene[2 * frame], kSceneWidth};
  };

  wzvc::EncoderSetup setup;
  setup.video = {kWidth, kHeight, false};
  setup.preset = "live";
  setup.options = {{"quality", "5"}};
  wzvc::EncoderEnd encoder(setup);
  wzvc::DecoderSetup decoder_setup;
  decoder_setup.options = {{"round_trips", "5"}};
  wzvc::DecoderEnd decoder(decoder_setup);

  int pushed = 0;
  int good = 0;
  while (!encoder.is_done()) {
    if (pushed < kFrames && encoder.push({camera(pushed)}) && ++pushed == kFrames) encoder.finish();
    const std::vector<uint8_t> forward = encoder.pull();
    decoder.receive(forward.data(), forward.size());
    while (const auto picture = decoder.pull_picture()) {
      const wzvc::FrameStats& stats = picture->stats;
      const double quality = psnr(picture->frame.y, camera(stats.number));
      std::printf("frame %2d: %5d bits, %d round trips, %.1f dB\n", static_cast<int>(stats.number),
                  static_cast<int>(stats.bits), stats.round_trips, quality);
      good += quality > 30 ? 1 : 0;
    }
    const std::vector<uint8_t> back = decoder.pull();
    encoder.receive(back.data(), back.size());
  }
  return good == kFrames ? 0 : 1;
}

}  // namespace

int main() {
  try {
    return run();
  } catch (const std::exception& error) {
    std::printf("%s\n", error.what());
    return 1;
  }
}
