#include "sequences/scene.h"

#include <array>
#include <cmath>

#include "sequences/description.h"
#include "sequences/readers.h"
#include "support/error.h"
#include "support/random.h"

namespace wzvc {
namespace {

constexpr int kTileSide = 512;  // A power of two.

struct Ball {
  double radius;                 // As a share of the frame's shorter side.
  double period_x, period_y;     // In frames, at QCIF.
  double phase;                  // In periods.
  std::array<double, 3> colour;  // Y, Cb, Cr.
};

constexpr std::array<Ball, 3> kBalls = {{{0.20, 130, 90, 0.05, {165, 100, 165}},
                                         {0.13, 85, 150, 0.45, {70, 165, 110}},
                                         {0.08, 70, 55, 0.75, {195, 85, 135}}}};

/// Interpolates a square grid that repeats without end.
double sample(const FloatPlane& tile, double x, double y) {
  const double left = std::floor(x);
  const double top = std::floor(y);
  const int mask = tile.width - 1;
  const int column = static_cast<int>(left) & mask;
  const auto along = [&](int row) {
    const float* values = tile.row(row & mask);
    return values[column] + (x - left) * (values[(column + 1) & mask] - values[column]);
  };
  const double upper = along(static_cast<int>(top));
  return upper + (y - top) * (along(static_cast<int>(top) + 1) - upper);
}

/// Noise at several scales, the coarsest cut into terraces so that there are edges too.
FloatPlane make_texture() {
  Random random(1);
  FloatPlane texture(kTileSide, kTileSide);
  for (const auto& [cell, strength] : {std::pair(32, 48.0), {16, 20.0}, {4, 13.0}, {2, 7.0}}) {
    FloatPlane knots(kTileSide / cell, kTileSide / cell);
    for (float& knot : knots.values) knot = static_cast<float>(2 * random.uniform() - 1);
    for (int y = 0; y < kTileSide; ++y) {
      for (int x = 0; x < kTileSide; ++x) {
        double value = sample(knots, static_cast<double>(x) / cell, static_cast<double>(y) / cell);
        if (cell == 32) {
          const double terrace = std::floor(2 * value);
          value = (terrace + std::min(8 * (2 * value - terrace), 1.0) - 0.9) / 2;
        }
        texture.at(x, y) += static_cast<float>(strength * value);
      }
    }
  }
  return texture;
}

/// Like a sine of period 1, from parabolas: the C library's differs between versions.
double wave(double turns) {
  const double t = 2 * (turns - std::floor(turns)) - 1;
  return 4 * t * (std::abs(t) - 1);
}

void draw_plane(size_t p, int width, int height, int index, bool second_camera, Plane& plane) {
  static const FloatPlane texture = make_texture();
  const double side = std::min(width, height);
  // Balls cross a larger frame in more frames, so that they stay slow enough to follow.
  const double ball_time = index / std::sqrt(std::max(side, 144.0) / 144);
  const double zoom = 1 + 0.06 * wave(index / 170.0);
  // The balls are nearer to the cameras than the ground, so they have more disparity.
  const double disparity = second_camera ? 0.025 * side : 0;
  const double gain = second_camera && p == 0 ? 0.92 : 1;
  const double pan_x = 0.7 * index + 12 * wave(index / 75.0) + 150.0 * p + disparity;
  const double pan_y = 14 * wave(index / 110.0) + 70.0 * p;
  const double spacing = p == 0 ? 1 : 2;
  const double contrast = p == 0 ? 1 : 0.25;
  const std::array<double, 3> ground = {122, 116, 124};
  std::array<std::array<double, 2>, kBalls.size()> centres;
  for (size_t b = 0; b < kBalls.size(); ++b) {
    centres[b] = {0.36 * width * wave(ball_time / kBalls[b].period_x + kBalls[b].phase) -
                      (1.5 + 0.4 * b) * disparity,
                  0.30 * height * wave(ball_time / kBalls[b].period_y + 2 * kBalls[b].phase)};
  }

  Random noise(3 * static_cast<uint64_t>(index) + p + (second_camera ? uint64_t{1} << 40 : 0));
  for (int row = 0; row < plane.height; ++row) {
    for (int column = 0; column < plane.width; ++column) {
      const double x = (column + 0.5) * spacing - width / 2.0;
      const double y = (row + 0.5) * spacing - height / 2.0;
      double value = ground[p] + contrast * sample(texture, x * zoom + pan_x, y * zoom + pan_y);
      for (size_t b = 0; b < kBalls.size(); ++b) {
        const double dx = x - centres[b][0];
        const double dy = y - centres[b][1];
        const double radius = kBalls[b].radius * side;
        if (dx * dx + dy * dy >= radius * radius) continue;
        const double skin = kBalls[b].colour[p] - 16 * contrast * (dx + dy) / radius +
                            0.6 * contrast * sample(texture, dx + 130.0 * b, dy + 256);
        value += std::min(radius - std::sqrt(dx * dx + dy * dy), 1.0) * (skin - value);
      }
      plane.at(column, row) =
          static_cast<uint8_t>(std::clamp(gain * value + 2 * noise.uniform(), 16., 235.));
    }
  }
}

void draw(int index, bool second_camera, Frame& frame) {
  for (size_t p = 0; p < frame.planes.size(); ++p)
    draw_plane(p, frame.luma().width, frame.luma().height, index, second_camera, frame.planes[p]);
}

class SceneReader final : public CountingReader {
 public:
  SceneReader(const InputOptions& options, bool second_camera)
      : CountingReader(options), second_camera_(second_camera) {
    if (!options.pixel_format.empty())
      fail("a pixel format is for raw video, not the built-in scene; drop that option");
    refuse_stride(options, "the built-in scene");
    const FrameSize size = parse_size(options.size.empty() ? "qcif" : options.size);
    format_ = {.width = size.width,
               .height = size.height,
               .colour = !options.luma_only,
               .aspect = {1, 1},
               .range = SampleRange::kLimited};
    if (!options.rate.empty()) format_.rate = parse_rate(options.rate);
    frames_stored_ = options.max_frames > 0 ? options.max_frames : kSceneFrames;
  }

 private:
  bool read_next(Frame& frame) override {
    if (frames_read() == frames_stored_) return false;
    draw(static_cast<int>(frames_read()), second_camera_, frame);
    return true;
  }

  bool second_camera_;
};

}  // namespace

Frame scene_frame(int width, int height, int index, bool colour, bool second_camera) {
  Frame frame(width, height, colour);
  draw(index, second_camera, frame);
  return frame;
}

std::unique_ptr<VideoReader> open_scene(const InputOptions& options, bool second_camera) {
  return std::make_unique<SceneReader>(options, second_camera);
}

}  // namespace wzvc
