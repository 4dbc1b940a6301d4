// Encodes a drifting pattern, decodes it, and prints the rate and the quality.
#include <wzvc/decoder.h>
#include <wzvc/encoder.h>

#include <cmath>
#include <cstdio>

namespace {

constexpr wzvc::VideoInfo kVideo = {176, 144, /*colour=*/false};
constexpr int kFrames = 9;

wzvc::Image pattern(int time) {
  wzvc::Image image;
  for (int y = 0; y < kVideo.height; ++y) {
    for (int x = time; x < kVideo.width + time; ++x) {
      image.y.push_back(static_cast<uint8_t>(128 + 90 * std::sin(x / 7.0) * std::cos(y / 9.0)));
    }
  }
  return image;
}

}  // namespace

int main() {
  wzvc::Encoder encoder(kVideo, "default", {{"quality", "6"}});
  for (int time = 0; time < kFrames; ++time) encoder.push(pattern(time));
  encoder.finish();
  const std::vector<uint8_t> buffer = encoder.pull();

  wzvc::Decoder decoder;
  decoder.keep_stream();
  decoder.push(buffer.data(), buffer.size());
  decoder.finish();
  int frames = 0;
  double error = 0;
  while (const auto image = decoder.pull()) {
    const wzvc::Image original = pattern(frames++);
    for (size_t i = 0; i < original.y.size(); ++i)
      error += std::pow(image->y[i] - original.y[i], 2);
  }
  const double psnr = 10 * std::log10(255.0 * 255 * kVideo.width * kVideo.height * frames / error);
  std::printf("%d frames in %zu bytes at %.2f dB\n", frames, decoder.pull_stream().size(), psnr);
  return frames == kFrames && psnr > 30 ? 0 : 1;
}
