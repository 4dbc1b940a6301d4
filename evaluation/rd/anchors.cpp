#include "evaluation/rd/anchors.h"

#include <cstdint>
// x264.h needs the fixed-width integers first.
#include <x264.h>

#include <algorithm>
#include <array>
#include <ctime>
#include <map>
#include <memory>
#include <optional>

#include "codec/encoder/x264_lock.h"
#include "codec/frame/padding.h"
#include "evaluation/rd/anchor_filter.h"
#include "evaluation/rd/zero_motion.h"
#include "support/error.h"

namespace wzvc {
namespace {

using Kind = Anchor::Kind;

constexpr int kStartCodeBytes = 3;
constexpr int kBFrameQpOffset = 2;
constexpr int kMaxQp = 51;

constexpr std::array<Anchor, 17> kAnchors = {
    {{"intra", "x264 intra", Kind::kIntra, 0},
     {"zero-motion", "x264 zero-motion", Kind::kZeroMotion, 256},
     {"ip", "x264 IP", Kind::kIp, 256},
     {"ibi", "x264 IBI", Kind::kIbi, 17},  // x264 has at most 16 B frames in a row.
     {"ultrafast", "x264 ultrafast GOP 250", Kind::kUltrafast, 0, "ultrafast"},
     {"x264-ultrafast", "x264 ultrafast", Kind::kPreset, 0, "ultrafast"},
     {"x264-superfast", "x264 superfast", Kind::kPreset, 0, "superfast"},
     {"x264-veryfast", "x264 veryfast", Kind::kPreset, 0, "veryfast"},
     {"x264-faster", "x264 faster", Kind::kPreset, 0, "faster"},
     {"x264-fast", "x264 fast", Kind::kPreset, 0, "fast"},
     {"x264-medium", "x264 medium", Kind::kPreset, 0, "medium"},
     {"x264-ultrafast-zerolatency", "x264 ultrafast zerolatency", Kind::kZeroLatency, 0,
      "ultrafast"},
     {"x264-superfast-zerolatency", "x264 superfast zerolatency", Kind::kZeroLatency, 0,
      "superfast"},
     {"x264-veryfast-zerolatency", "x264 veryfast zerolatency", Kind::kZeroLatency, 0, "veryfast"},
     {"x264-faster-zerolatency", "x264 faster zerolatency", Kind::kZeroLatency, 0, "faster"},
     {"x264-fast-zerolatency", "x264 fast zerolatency", Kind::kZeroLatency, 0, "fast"},
     {"x264-medium-zerolatency", "x264 medium zerolatency", Kind::kZeroLatency, 0, "medium"}}};

const char* tunes_of(const Anchor& anchor) {
  return anchor.kind == Kind::kZeroLatency ? "psnr,zerolatency" : "psnr";
}

/// Pairs of a name and a value, as x264's program and library both take them.
std::vector<std::pair<std::string, int>> settings_of(const AnchorPoint& point) {
  if (point.anchor.is_as_run()) {
    return {{"threads", 1}, {"keyint", X264_KEYINT_MAX_INFINITE}, {"crf", point.qp}};
  }
  std::vector<std::pair<std::string, int>> settings = {
      {"threads", 1}, {"ipratio", 1}, {"qp", point.qp}};
  const auto add = [&](const decltype(settings)& more) {
    settings.insert(settings.end(), more.begin(), more.end());
  };
  if (point.anchor.kind == Kind::kIntra) add({{"keyint", 1}});
  if (point.anchor.kind == Kind::kUltrafast) add({{"keyint", 250}});
  if (point.anchor.kind == Kind::kZeroMotion)
    add({{"bframes", 0}, {"scenecut", 0}, {"weightp", 0}});
  if (point.anchor.kind == Kind::kIp)
    add({{"keyint", point.gop}, {"min-keyint", point.gop}, {"bframes", 0}, {"scenecut", 0}});
  if (point.anchor.kind == Kind::kIbi) add({{"bframes", point.gop - 1}, {"scenecut", 0}});
  return settings;
}

double clock_seconds(clockid_t clock) {
  timespec now = {};
  clock_gettime(clock, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

struct CodedFrame {
  int64_t index = 0;
  bool key = false;
  int qp = 0;
  int64_t bytes = 0;
  Frame picture;
};

class X264 {
 public:
  /// Without `gives_pictures` it does no more work than the x264 program.
  X264(const VideoFormat& format, const AnchorPoint& point, bool gives_pictures = true)
      : format_(format), gives_pictures_(gives_pictures) {
    x264_param_t param;
    x264_param_default_preset(&param, std::string(point.anchor.preset).c_str(),
                              tunes_of(point.anchor));
    for (const auto& [name, value] : settings_of(point))
      x264_param_parse(&param, name.c_str(), std::to_string(value).c_str());
    param.b_open_gop = point.anchor.kind == Kind::kIbi ? 1 : 0;
    // H.264 crops 4:2:0 pictures in pairs of pixels.
    param.i_width = (format.width + 1) / 2 * 2;
    param.i_height = (format.height + 1) / 2 * 2;
    param.i_csp = format.colour ? X264_CSP_I420 : X264_CSP_I400;
    param.i_fps_num = format.rate.numerator;
    param.i_fps_den = format.rate.denominator;
    param.b_vfr_input = 0;
    param.b_full_recon = gives_pictures ? 1 : 0;
    param.i_log_level = X264_LOG_NONE;
    // With AVX-512, the macroblock tree of CRF reads memory that x264 0.164 never wrote, and the
    // stream changes from run to run. The run that is only timed keeps all instructions.
    if (point.anchor.is_as_run() && gives_pictures) param.cpu &= ~X264_CPU_AVX512;
    const std::lock_guard lock(x264_open_mutex());
    encoder_.reset(x264_encoder_open(&param));
    if (!encoder_) fail("x264 cannot code {}x{} frames", format.width, format.height);
  }

  /// Returns the frame that comes out, which may be an earlier one or none.
  std::optional<CodedFrame> encode(const Frame& frame, int type, int qp_plus_one = X264_QP_AUTO) {
    x264_picture_t input;
    x264_picture_init(&input);
    input.i_type = type;
    input.i_qpplus1 = qp_plus_one;
    input.i_pts = count_++;
    input.img.i_csp = format_.colour ? X264_CSP_I420 : X264_CSP_I400;
    input.img.i_plane = static_cast<int>(frame.planes.size());
    Plane even;
    if (format_.width % 2 + format_.height % 2 > 0) {
      even = resize_plane(frame.luma(), (format_.width + 1) / 2 * 2, (format_.height + 1) / 2 * 2);
    }
    for (size_t p = 0; p < frame.planes.size(); ++p) {
      const Plane& plane = p == 0 && even.size() > 0 ? even : frame.planes[p];
      input.img.plane[p] = const_cast<uint8_t*>(plane.row(0));  // x264 only reads it.
      input.img.i_stride[p] = plane.width;
    }
    return step(&input);
  }

  bool has_delayed_frames() const { return x264_encoder_delayed_frames(encoder_.get()) > 0; }
  std::optional<CodedFrame> flush() { return step(nullptr); }
  /// Spent inside x264.
  const Timing& time() const { return time_; }

 private:
  std::optional<CodedFrame> step(x264_picture_t* input) {
    x264_picture_t output;
    x264_nal_t* units = nullptr;
    int count = 0;
    const Timing start = {clock_seconds(CLOCK_MONOTONIC), clock_seconds(CLOCK_THREAD_CPUTIME_ID)};
    const int size = x264_encoder_encode(encoder_.get(), &units, &count, input, &output);
    time_.cpu_seconds += clock_seconds(CLOCK_THREAD_CPUTIME_ID) - start.cpu_seconds;
    time_.seconds += clock_seconds(CLOCK_MONOTONIC) - start.seconds;
    if (size < 0) fail("x264 failed on frame {}", count_ - 1);
    if (size == 0 || !gives_pictures_) return {};

    CodedFrame coded = {output.i_pts, IS_X264_TYPE_I(output.i_type), output.i_qpplus1 - 1, 0,
                        Frame(format_.width, format_.height, format_.colour)};
    for (const x264_nal_t& unit : std::span(units, count)) {
      if (unit.i_type == NAL_SLICE || unit.i_type == NAL_SLICE_IDR)
        coded.bytes += unit.i_payload - (unit.b_long_startcode != 0 ? 4 : 3) + kStartCodeBytes;
    }
    for (size_t p = 0; p < coded.picture.planes.size(); ++p) {
      // x264 interleaves the two chroma planes.
      const size_t stored = p == 0 ? 0 : 1;
      const uint8_t* first = output.img.plane[stored] + (p - stored);
      Plane& plane = coded.picture.planes[p];
      for (int y = 0; y < plane.height; ++y) {
        for (int x = 0; x < plane.width; ++x)
          plane.at(x, y) = first[y * output.img.i_stride[stored] + (x << stored)];
      }
    }
    return coded;
  }

  VideoFormat format_;
  bool gives_pictures_;
  std::unique_ptr<x264_t, void (*)(x264_t*)> encoder_{nullptr, x264_encoder_close};
  int64_t count_ = 0;
  Timing time_;
};

CodedFrame code_zero_motion(X264& encoder, const Frame& frame, const Frame& previous, int qp) {
  Frame grey = frame;
  for (Plane& plane : grey.planes) std::ranges::fill(plane.values, kGrey);
  CodedPicture best = code_without_motion(frame, previous, qp, [&](const Frame& picture) {
    encoder.encode(grey, X264_TYPE_IDR);
    std::optional<CodedFrame> coded = encoder.encode(picture, X264_TYPE_P);
    if (!coded) fail("x264 held back a frame that the zero-motion anchor needs at once");
    return CodedPicture{coded->bytes, std::move(coded->picture)};
  });
  return {.qp = qp, .bytes = best.bytes, .picture = std::move(best.picture)};
}

std::optional<CodedFrame> code_ibi(X264& encoder, const Frame& frame, int index, bool last,
                                   const AnchorPoint& point) {
  const int place = index % point.gop;
  if (place == 0 || last)
    return encoder.encode(frame, index == 0 ? X264_TYPE_IDR : X264_TYPE_I, point.qp + 1);
  const bool middle = point.gop > 3 && place == point.gop / 2;
  return encoder.encode(frame, middle ? X264_TYPE_BREF : X264_TYPE_B,
                        std::min(point.qp + kBFrameQpOffset, kMaxQp) + 1);
}

/// All that an encoding program does but to start and to write: reading, setting up and coding.
Timing time_whole_run(const std::filesystem::path& source, const AnchorPoint& point) {
  const Timing start = {clock_seconds(CLOCK_MONOTONIC), clock_seconds(CLOCK_THREAD_CPUTIME_ID)};
  {
    const auto reader = open_video(source);
    X264 encoder(reader->format(), point, false);
    for (Frame frame; reader->read(frame);) encoder.encode(frame, X264_TYPE_AUTO);
    while (encoder.has_delayed_frames()) encoder.flush();
  }
  return {clock_seconds(CLOCK_MONOTONIC) - start.seconds,
          clock_seconds(CLOCK_THREAD_CPUTIME_ID) - start.cpu_seconds};
}

std::string describe(const AnchorPoint& point, std::string_view zero_motion_method) {
  std::string text =
      fmt::format("x264 --preset {} --tune {}", point.anchor.preset, tunes_of(point.anchor));
  for (const auto& [name, value] : settings_of(point)) text += fmt::format(" --{} {}", name, value);
  if (point.anchor.kind == Kind::kIbi)
    text += fmt::format(" --open-gop, B frames at QP +{}", kBFrameQpOffset);
  if (point.anchor.kind == Kind::kZeroMotion)
    text += fmt::format(", {}, GOP {}", zero_motion_method, point.gop);
  return point.filtered ? text + ", then wzvc's post-filter" : text;
}

}  // namespace

std::span<const Anchor> anchors() {
  return kAnchors;
}

std::string describe_anchor(const AnchorPoint& point) {
  return describe(point, "each macroblock intra or as its difference from the previous frame");
}

std::optional<std::string> describe_withdrawn_anchor(const AnchorPoint& point) {
  if (point.anchor.kind != Kind::kZeroMotion) return {};
  return describe(point, "on frame differences");
}

std::string anchor_version() {
  return "x264 " X264_POINTVER;
}

PointResult run_anchor_point(const Clip& clip, const AnchorPoint& point,
                             const TemporaryFolder& folder) {
  save_clip(clip, folder / kSourceFile);
  const auto reader = open_video(folder / kSourceFile);
  const auto writer = create_video(folder / kDecodedFile, clip.format);
  PointResult result;
  result.frame_rate = clip.format.rate.value();
  result.decoder = {kNoValue, kNoValue};

  std::map<int64_t, CodedFrame> waiting;  // B frames come out after the frame that follows them.
  Frame previous;
  std::vector<int> qps;
  int taken = 0;
  result.delay_frames = 0;
  const auto collect = [&](std::optional<CodedFrame> coded) {
    if (coded) waiting[coded->index] = std::move(*coded);
    while (auto next = waiting.extract(static_cast<int64_t>(result.frames.size()))) {
      result.delay_frames =
          std::max(result.delay_frames, static_cast<double>(taken - 1 - next.key()));
      qps.push_back(next.mapped().qp);
      const int64_t bits = 8 * next.mapped().bytes;
      const bool key = next.mapped().key;
      result.frames.push_back({.key = key, .bits = bits, .key_bits = key ? bits : 0});
      result.stream_bytes += bits / 8;
      previous = std::move(next.mapped().picture);
      writer->write(previous);
    }
  };

  X264 encoder(clip.format, point);
  Frame frame;
  for (int index = 0; reader->read(frame); ++index) {
    ++taken;
    std::optional<CodedFrame> coded;
    if (point.anchor.kind == Kind::kIbi) {
      coded = code_ibi(encoder, frame, index, index + 1 == clip.frames, point);
    } else if (point.anchor.kind == Kind::kZeroMotion) {
      coded = index % point.gop == 0 ? encoder.encode(frame, X264_TYPE_IDR)
                                     : code_zero_motion(encoder, frame, previous, point.qp);
      if (coded) coded->index = index;
    } else {
      coded = encoder.encode(frame, X264_TYPE_AUTO);
    }
    collect(std::move(coded));
  }
  while (encoder.has_delayed_frames()) collect(encoder.flush());
  writer->commit();
  // The zero-motion anchor codes each P frame several times, so its time means nothing.
  result.encoder = point.anchor.kind == Kind::kZeroMotion ? result.decoder : encoder.time();
  if (point.anchor.is_as_run()) result.encoder = time_whole_run(folder / kSourceFile, point);
  measure_quality(folder, result.frames);
  if (point.filtered) filter_anchor(folder, qps, point.anchor.kind == Kind::kZeroLatency, result);
  return result;
}

}  // namespace wzvc
