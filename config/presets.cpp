#include <algorithm>
#include <array>

#include "config/settings.h"
#include "support/names.h"

namespace wzvc {

namespace embedded {
using File = std::string_view();
File default_preset, discover_preset, sensor_preset;
File default_preset_1, discover_preset_1, sensor_preset_1;
}  // namespace embedded

namespace {

struct Preset {
  std::string_view name;
  DecoderFamily family;
  std::array<embedded::File*, kNewestFormat> files;  // For each format.
};

// The first gives every setting; the others say where they differ.
constexpr std::array<Preset, 3> kPresets = {{
    {"default", DecoderFamily::kLearned, {embedded::default_preset_1, embedded::default_preset}},
    {"discover",
     DecoderFamily::kLaplacian,
     {embedded::discover_preset_1, embedded::discover_preset}},
    {"sensor", DecoderFamily::kLearned, {embedded::sensor_preset_1, embedded::sensor_preset}},
}};

}  // namespace

std::vector<std::string> preset_names() {
  return names_of(kPresets);
}

Settings load_preset(std::string_view name, int format) {
  const Preset& preset = find_named(kPresets, name, "preset");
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
  // The rates sent without feedback were fitted to the presets of format 1.
  const int values_of = settings.encoder.feedback ? format : 1;
  if (values_of == kNewestFormat) return settings;
  settings = load_preset(name, values_of);
  overrides(settings);
  settings.encoder.format = format;
  return settings;
}

}  // namespace wzvc
