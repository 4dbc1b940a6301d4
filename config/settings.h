#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace wzvc {

inline constexpr int kAuto = 0;
inline constexpr int kNewest = 0;
inline constexpr int kNewestFormat = 3;
inline constexpr int kMaxGop = 256;
inline constexpr int kMaxPasses = 5;
inline constexpr int kMaxViews = 8;

// The values of these are stored in files.
enum class QuantiserKind : uint8_t { kMatrix, kDeadZone };
enum class Residual : uint8_t { kNone, kKeys, kNeighbours };
enum class Effort : uint8_t { kFull, kFast };

enum class TransformSize : uint8_t { k4x4, k8x8, kByFrameSize };

/// docs/reference/settings.md explains these. The presets in config/presets give the values.
struct EncoderSettings {
  int format = 0;
  int quality = 0;
  std::vector<int> key_qps;
  int key_qp = kAuto;
  std::string key_speed;
  std::string key_options;
  double key_noise_shaping = 0;
  int key_slice_bytes = 0;  // 0 for one slice.
  int gop = kAuto;
  int max_gop = 0;
  double gop_activity = 0;
  int key_interval = 1;
  bool luma_only = false;
  std::string code;
  bool pixel_domain = false;
  TransformSize transform = TransformSize::k4x4;
  int pixel_bits = kAuto;
  std::vector<int> matrix;
  bool match_chroma = false;
  QuantiserKind quantiser = QuantiserKind::kMatrix;
  Residual residual = Residual::kNone;
  double agreement = 0;
  double step_ratio = 0;
  double step_growth = 0;
  double forward_step_ratio = 1;
  double chroma_step_ratio = 1;
  std::vector<int> step_cascade;
  double rounding = 0;
  bool brightness = false;
  std::vector<int> stages;
  int passes = 1;
  bool feedback = true;
  int entropy_below = 0;
  double margin = 0;
  double bitrate = 0;      // In kbit/s; 0 keeps the steps of `quality`.
  double max_bitrate = 0;  // In kbit/s; 0 for no cap.
  bool wall_clock = false;
  int link_latency = 0;  // In milliseconds, for a decoder that asks for none; 0 for no bound.

  int resolved_key_qp() const { return key_qp != kAuto ? key_qp : key_qps.at(quality - 1); }
};

struct DecoderSettings {
  int revision = kNewest;
  Effort effort = Effort::kFull;
  std::string side_info;
  bool refine = false;
  std::string noise_model;
  std::string source_model;
  bool hyper_trellis = true;
  bool frame_check = false;
  bool enhance = false;
  int max_requests = 0;  // 0 for no limit.
  int round_trips = 0;   // A mean for a frame; 0 for no limit.
  /// Whether, on a live link, a clock sets each frame's budget. A stream records the budgets.
  bool paces_link = false;
  int latency = 0;  // In milliseconds, on a live link; 0 for no bound.

  // What the caller supplies. No file can set these.
  bool external_side_info = false;
  bool external_noise_model = false;
  int views = 0;  // How many other cameras' pictures it decodes with.

  bool operator==(const DecoderSettings&) const = default;
};

/// What an encoder must know of the decoder that a preset names.
enum class DecoderFamily : uint8_t { kLearned, kLaplacian };

struct Settings {
  std::string preset;
  DecoderFamily family = DecoderFamily::kLearned;
  EncoderSettings encoder;
  DecoderSettings decoder;

  /// Without feedback an arithmetic code takes fewer bits than syndromes with a safe margin, and
  /// loses nothing. A margin or another code selects syndromes.
  bool prefers_entropy_coding() const {
    return !encoder.feedback && encoder.format > 1 && family == DecoderFamily::kLearned &&
           encoder.margin == 1 && encoder.code == "polar" &&
           encoder.quantiser == QuantiserKind::kDeadZone &&
           encoder.residual == Residual::kNeighbours;
  }
};

enum class Side : uint8_t { kEncoder, kDecoder };

std::vector<std::string> preset_names();
/// Each released format keeps the presets that it was released with.
Settings load_preset(std::string_view name, int format = kNewestFormat);
/// The preset after `overrides`, which may choose its format. A format newer than `newest_format`
/// gives way to that. Some values start differently without feedback.
Settings load_preset(std::string_view name, const std::function<void(Settings&)>& overrides,
                     int newest_format = kNewestFormat);

/// Overrides settings with the [encoder] and [decoder] tables of a TOML text. `name` is for errors.
void apply_config(Settings& settings, std::string_view toml, std::string_view name);

/// Overrides one setting with a value as typed on a command line.
void apply_setting(Settings& settings, Side side, std::string_view key, std::string_view value);
/// Like apply_setting(), for "KEY=VALUE".
void apply_assignment(Settings& settings, Side side, std::string_view assignment);

std::vector<std::string> setting_names(Side side);

}  // namespace wzvc
