#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace wzvc {

inline constexpr int kAuto = 0;
inline constexpr int kMaxGop = 256;

// The values of these two are stored in files.
enum class QuantiserKind : uint8_t { kMatrix, kDeadZone };
enum class Residual : uint8_t { kNone, kKeys, kNeighbours };

/// docs/settings.md says what each of these does. The presets in config/presets give the values.
struct EncoderSettings {
  int quality = 0;
  std::vector<int> key_qps;
  int key_qp = kAuto;
  std::string key_speed;
  std::string key_options;
  int gop = kAuto;
  int max_gop = 0;
  double gop_activity = 0;
  bool luma_only = false;
  std::string code;
  bool pixel_domain = false;
  int pixel_bits = kAuto;
  QuantiserKind quantiser = QuantiserKind::kMatrix;
  Residual residual = Residual::kNone;
  double step_ratio = 0;
  double step_growth = 0;
  double rounding = 0;
  std::vector<int> stages;
  bool feedback = true;
  double margin = 0;

  int resolved_key_qp() const { return key_qp != kAuto ? key_qp : key_qps.at(quality - 1); }
};

struct DecoderSettings {
  std::string side_info;
  bool refine = false;
  std::string noise_model;
  std::string source_model;
  bool hyper_trellis = true;
  bool frame_check = false;
  bool enhance = false;
  int max_requests = 0;  // 0 for no limit.

  bool operator==(const DecoderSettings&) const = default;
};

struct Settings {
  std::string preset;
  EncoderSettings encoder;
  DecoderSettings decoder;
};

enum class Side : uint8_t { kEncoder, kDecoder };

std::vector<std::string> preset_names();
Settings load_preset(std::string_view name);

/// Overrides settings with the [encoder] and [decoder] tables of a TOML text. `name` is for errors.
void apply_config(Settings& settings, std::string_view toml, std::string_view name);
void apply_config_file(Settings& settings, const std::filesystem::path& path);

/// Overrides one setting with a value as typed on a command line.
void apply_setting(Settings& settings, Side side, std::string_view key, std::string_view value);
/// The same, for "KEY=VALUE".
void apply_assignment(Settings& settings, Side side, std::string_view assignment);

std::vector<std::string> setting_names(Side side);

}  // namespace wzvc
