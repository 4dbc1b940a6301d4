#include <algorithm>
#include <array>

#include "config/settings.h"
#include "support/error.h"
#include "support/names.h"

namespace wzvc {

namespace embedded {
using File = std::string_view();
File default_preset, discover_preset, sensor_preset, live_preset;
File default_preset_1, discover_preset_1, sensor_preset_1;
File sensor_without_feedback, live_without_feedback;
}  // namespace embedded

namespace {

struct Preset {
  std::string_view name;
  DecoderFamily family;
  std::array<embedded::File*, kNewestFormat> files;  // For each format; null if it has none.
  embedded::File* arithmetic_coded = nullptr;        // What then differs, if anything.
};

// The first gives every setting; the others say where they differ.
constexpr std::array<Preset, 4> kPresets = {{
    {"default", DecoderFamily::kLearned, {embedded::default_preset_1, embedded::default_preset}},
    {"discover",
     DecoderFamily::kLaplacian,
     {embedded::discover_preset_1, embedded::discover_preset}},
    {"sensor",
     DecoderFamily::kLearned,
     {embedded::sensor_preset_1, embedded::sensor_preset},
     embedded::sensor_without_feedback},
    {"live",
     DecoderFamily::kLearned,
     {nullptr, embedded::live_preset},
     embedded::live_without_feedback},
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
  const bool guesses_rates = !settings.encoder.feedback && !settings.prefers_arithmetic_code();
  const Preset& preset = find_named(kPresets, name, "preset");
  if (format == kNewestFormat && !guesses_rates) {
    if (settings.encoder.feedback || preset.arithmetic_coded == nullptr) return settings;
    settings = load_preset(name);
    apply_config(settings, preset.arithmetic_coded(), name);
    overrides(settings);
    return settings;
  }
  if (format > 1 && preset.files[0] == nullptr) {
    fail<UsageError>(
        "without feedback, the preset '{}' sends no syndromes; keep its margin, code, quantiser "
        "and residual",
        name);
  }
  settings = load_preset(name, guesses_rates ? 1 : format);
  overrides(settings);
  settings.encoder.format = format;
  return settings;
}

}  // namespace wzvc
