#include "config/settings.h"

#include <fmt/ranges.h>
#include <toml++/toml.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <functional>
#include <sstream>

#include "support/error.h"
#include "support/names.h"
#include "support/text_file.h"

namespace wzvc {

namespace embedded {
std::string_view default_preset();
std::string_view discover_preset();
std::string_view sensor_preset();
}  // namespace embedded

namespace {

struct Preset {
  std::string_view name;
  std::string_view (*toml)();
};

constexpr std::array<Preset, 3> kPresets = {{{"default", embedded::default_preset},
                                             {"discover", embedded::discover_preset},
                                             {"sensor", embedded::sensor_preset}}};

/// One setting: `assign` stores a value and returns true if it is what `wanted` describes.
struct Field {
  std::string name;
  std::string wanted;
  std::function<bool(const toml::node&)> assign;
};

bool read_integer(const toml::node& node, int low, int high, int& target) {
  const auto value = node.is_number() ? node.value<int64_t>() : std::nullopt;
  if (!value || *value < low || *value > high) return false;
  target = static_cast<int>(*value);
  return true;
}

/// `zero` is a word that stands for 0.
Field integer(const char* name, int& target, int low, int high, const std::string& zero = "") {
  return {
      name,
      fmt::format("a whole number from {} to {}{}", low, high, zero.empty() ? "" : ", or " + zero),
      [=, &target](const toml::node& node) {
        if (zero.empty() || node.value<std::string>() != zero) {
          return read_integer(node, low, high, target);
        }
        target = 0;
        return true;
      }};
}

Field number(const char* name, double& target, double low, double high) {
  return {name, fmt::format("a number from {} to {}", low, high),
          [=, &target](const toml::node& node) {
            const auto value = node.is_number() ? node.value<double>() : std::nullopt;
            if (!value || !(*value >= low && *value <= high)) return false;
            target = *value;
            return true;
          }};
}

template <class T>
Field plain_value(const char* name, T& target, const char* wanted) {
  return {name, wanted, [&target](const toml::node& node) {
            const auto value = node.value_exact<T>();
            if (value) target = *value;
            return value.has_value();
          }};
}

Field flag(const char* name, bool& target) {
  return plain_value(name, target, "true or false");
}

Field text(const char* name, std::string& target) {
  return plain_value(name, target, "text in quotes");
}

/// The n-th word stands for the value n.
template <class T>
Field choice(const char* name, T& target, const std::vector<std::string>& words) {
  return {name, fmt::format("one of {}", fmt::join(words, ", ")),
          [words, &target](const toml::node& node) {
            const auto found = std::ranges::find(words, node.value_or(std::string()));
            if (found != words.end()) target = static_cast<T>(found - words.begin());
            return found != words.end();
          }};
}

Field list(const char* name, std::vector<int>& target, int low, int high, const char* wanted,
           bool (*valid)(const std::vector<int>&)) {
  return {name, wanted, [=, &target](const toml::node& node) {
            if (!node.is_array()) return false;
            std::vector<int> values;
            for (const toml::node& item : *node.as_array()) {
              if (!read_integer(item, low, high, values.emplace_back())) return false;
            }
            if (valid(values)) target = values;
            return valid(values);
          }};
}

std::vector<Field> fields_of(EncoderSettings& s) {
  return {
      integer("quality", s.quality, 1, 8),
      list("key_qps", s.key_qps, 1, 51, "a list of eight QPs from 1 to 51",
           [](const std::vector<int>& qps) { return qps.size() == 8; }),
      integer("key_qp", s.key_qp, 1, 51, "auto"),
      text("key_speed", s.key_speed),
      text("key_options", s.key_options),
      integer("gop", s.gop, 1, kMaxGop, "auto"),
      integer("max_gop", s.max_gop, 1, kMaxGop),
      number("gop_activity", s.gop_activity, 0, 100000),
      flag("luma_only", s.luma_only),
      text("code", s.code),
      choice("domain", s.pixel_domain, {"transform", "pixel"}),
      integer("pixel_bits", s.pixel_bits, 1, 8, "auto"),
      choice("quantiser", s.quantiser, {"matrix", "dead-zone"}),
      choice("residual", s.residual, {"none", "keys", "neighbours"}),
      number("step_ratio", s.step_ratio, 0.1, 16),
      number("step_growth", s.step_growth, 0.5, 2),
      number("rounding", s.rounding, 0, 0.5),
      list("stages", s.stages, 0, 15, "a rising list of bands up to 15 that starts with 0",
           [](const std::vector<int>& bands) {
             return !bands.empty() && bands[0] == 0 &&
                    std::ranges::adjacent_find(bands, std::greater_equal()) == bands.end();
           }),
      flag("feedback", s.feedback),
      number("margin", s.margin, 0.1, 100),
  };
}

std::vector<Field> fields_of(DecoderSettings& s) {
  return {
      text("side_info", s.side_info),
      flag("refine", s.refine),
      text("noise_model", s.noise_model),
      text("source_model", s.source_model),
      choice("turbo_trellis", s.hyper_trellis, {"bit", "hyper"}),
      flag("frame_check", s.frame_check),
      flag("enhance", s.enhance),
      integer("max_requests", s.max_requests, 1, 100000, "unlimited"),
  };
}

std::vector<Field> fields_of(Settings& settings, Side side) {
  return side == Side::kEncoder ? fields_of(settings.encoder) : fields_of(settings.decoder);
}

std::string side_name(Side side) {
  return side == Side::kEncoder ? "encoder" : "decoder";
}

bool has_setting(Side side, std::string_view key) {
  const std::vector<std::string> names = setting_names(side);
  return std::ranges::find(names, key) != names.end();
}

void assign(Settings& settings, Side side, std::string_view key, const toml::node& value) {
  const Side other = side == Side::kEncoder ? Side::kDecoder : Side::kEncoder;
  if (has_setting(other, key)) {
    fail("'{0}' is a setting of the {1}; give it to {2}, or put it under [{1}]", key,
         side_name(other), other == Side::kEncoder ? "wzenc" : "wzdec");
  }
  const std::vector<Field> fields = fields_of(settings, side);
  const Field& field = find_named(fields, key, side_name(side) + " setting");
  if (field.assign(value)) return;
  std::ostringstream shown;
  value.visit([&](const auto& typed) { shown << typed; });
  fail("{} must be {}, not {}", key, field.wanted, shown.str());
}

/// Runs `step`, and puts the place of `node` in front of its error.
template <class Step>
void at_line(std::string_view name, const toml::node& node, const Step& step) {
  try {
    step();
  } catch (const Error& error) {
    fail("{}, line {}: {}", name, node.source().begin.line, error.what());
  }
}

Side side_of_table(std::string_view key, const toml::node& node) {
  for (const Side side : {Side::kEncoder, Side::kDecoder}) {
    if (has_setting(side, key)) fail("put '{}' under a line [{}]", key, side_name(side));
    if (key != side_name(side)) continue;
    if (!node.is_table()) fail("'{0}' must be a table: write [{0}]", key);
    return side;
  }
  if (key == "preset") fail("choose the preset with --preset; this file overrides its settings");
  fail_unknown("table", key, {"encoder", "decoder"});
}

}  // namespace

std::vector<std::string> preset_names() {
  return names_of(kPresets);
}

Settings load_preset(std::string_view name) {
  const Preset& preset = find_named(kPresets, name, "preset");
  Settings settings;
  settings.preset = name;
  // The default preset gives every setting; the others say where they differ.
  apply_config(settings, embedded::default_preset(), "default");
  apply_config(settings, preset.toml(), name);
  return settings;
}

void apply_config(Settings& settings, std::string_view toml, std::string_view name) {
  toml::table root;
  try {
    root = toml::parse(toml);
  } catch (const toml::parse_error& error) {
    fail("{}, line {}: not valid TOML: {}", name, error.source().begin.line, error.description());
  }
  for (const auto& table : root) {
    Side side = Side::kEncoder;
    at_line(name, table.second, [&] { side = side_of_table(table.first, table.second); });
    for (const auto& entry : *table.second.as_table()) {
      at_line(name, entry.second, [&] { assign(settings, side, entry.first, entry.second); });
    }
  }
}

void apply_config_file(Settings& settings, const std::filesystem::path& path) {
  apply_config(settings, read_text_file(path), path.string());
}

void apply_setting(Settings& settings, Side side, std::string_view key, std::string_view value) {
  std::string name(key);
  std::ranges::replace(name, '-', '_');
  // Unlike TOML, a command line allows 07 and .5, and text without quotes.
  toml::table parsed;
  const auto parses_as = [&](auto number) {
    const auto [end, error] = std::from_chars(value.data(), value.data() + value.size(), number);
    const bool whole = error == std::errc() && end == value.data() + value.size();
    if (whole) parsed.insert("value", number);
    return whole;
  };
  try {
    if (!parses_as(int64_t{}) && !parses_as(double{}))
      parsed = toml::parse("value = " + std::string(value));
  } catch (const toml::parse_error&) {
    parsed.insert("value", std::string(value));
  }
  assign(settings, side, name, *parsed.get("value"));
}

void apply_assignment(Settings& settings, Side side, std::string_view assignment) {
  const size_t equals = assignment.find('=');
  if (equals == std::string_view::npos) fail("--set takes KEY=VALUE, not '{}'", assignment);
  apply_setting(settings, side, assignment.substr(0, equals), assignment.substr(equals + 1));
}

std::vector<std::string> setting_names(Side side) {
  Settings unused;
  return names_of(fields_of(unused, side));
}

}  // namespace wzvc
