#include <algorithm>
#include <array>

#include "config/settings.h"
#include "support/error.h"
#include "support/names.h"

namespace wzvc {

namespace embedded {
using File = std::string_view();
File default_preset, discover_preset, sensor_preset, live_preset;
File no_feedback_sensor_preset, no_feedback_live_preset;
File format_2_default_preset, format_2_discover_preset, format_2_sensor_preset,
    format_2_live_preset;
File format_2_no_feedback_sensor_preset, format_2_no_feedback_live_preset;
File format_1_default_preset, format_1_discover_preset, format_1_sensor_preset;
}  // namespace embedded

namespace {

using namespace embedded;

/// A file for each format, or null where there is none.
using Files = std::array<File*, kNewestFormat>;

struct Preset {
  std::string_view name;
  DecoderFamily family;
  Files files;
  Files entropy_coded = {};  // What differs when every frame is entropy coded.
};

// The first gives every setting; the others say where they differ.
constexpr std::array<Preset, 4> kPresets = {{
    {"default",
     DecoderFamily::kLearned,
     {format_1_default_preset, format_2_default_preset, default_preset}},
    {"discover",
     DecoderFamily::kLaplacian,
     {format_1_discover_preset, format_2_discover_preset, discover_preset}},
    {"sensor",
     DecoderFamily::kLearned,
     {format_1_sensor_preset, format_2_sensor_preset, sensor_preset},
     {nullptr, format_2_no_feedback_sensor_preset, no_feedback_sensor_preset}},
    {"live",
     DecoderFamily::kLearned,
     {nullptr, format_2_live_preset, live_preset},
     {nullptr, format_2_no_feedback_live_preset, no_feedback_live_preset}},
}};

}  // namespace

std::vector<std::string> preset_names() {
  return names_of(kPresets);
}

Settings load_preset(std::string_view name, int format) {
  const Preset& preset = find_named(kPresets, name, "preset");
  if (preset.files.at(format - 1) == nullptr) {
    fail<UsageError>("format {} has no preset '{}'; use format {}, and a wzdec that reads it",
                     format, name, kNewestFormat);
  }
  Settings settings;
  settings.preset = name;
  settings.family = preset.family;
  settings.encoder.format = format;
  apply_config(settings, kPresets[0].files.at(format - 1)(), kPresets[0].name);
  apply_config(settings, preset.files.at(format - 1)(), name);
  return settings;
}

Settings load_preset(std::string_view name, const std::function<void(Settings&)>& overrides,
                     int newest_format) {
  Settings settings = load_preset(name);
  overrides(settings);
  const int format = std::min(settings.encoder.format, newest_format);
  // The rates of syndromes sent unasked were fitted to the presets of format 1.
  const bool estimates_rates = !settings.encoder.feedback && !settings.prefers_entropy_coding();
  const Preset& preset = find_named(kPresets, name, "preset");
  if (estimates_rates && format > 1 && preset.files[0] == nullptr) {
    fail<UsageError>(
        "without feedback, the preset '{}' sends no syndromes; keep its margin, code, quantiser "
        "and residual",
        name);
  }
  File* const changes =
      settings.prefers_entropy_coding() ? preset.entropy_coded[format - 1] : nullptr;
  settings = load_preset(name, estimates_rates ? 1 : format);
  if (changes != nullptr) apply_config(settings, changes(), name);
  overrides(settings);
  settings.encoder.format = format;
  return settings;
}

}  // namespace wzvc
