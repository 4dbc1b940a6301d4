#include "config/settings.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <functional>
#include <sstream>

#include "config/toml.h"
#include "support/error.h"
#include "support/names.h"

namespace wzvc {

namespace {

/// One setting: `assign` stores a value and returns true if it is what `wanted` describes.
struct Field {
  std::string name;
  std::string wanted;
  std::function<bool(const toml::node&)> assign;
};

/// A table whose "value" is `text` as a command line means it. Unlike TOML, that allows 07 and .5,
/// and text without quotes.
toml::table parse_loosely(std::string_view text) {
  toml::table parsed;
  const auto parses_as = [&](auto number) {
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    const bool parses = error == std::errc() && end == text.data() + text.size();
    if (parses) parsed.insert("value", number);
    return parses;
  };
  try {
    if (!parses_as(int64_t{}) && !parses_as(double{}))
      parsed = toml::parse("value = " + std::string(text));
  } catch (const toml::parse_error&) {
    parsed.insert("value", std::string(text));
  }
  return parsed;
}

bool read_integer(const toml::node& node, int low, int high, int& target) {
  // As a double, because toml++ converts a huge one to an integer before it checks the range.
  auto value = node.is_number() ? node.value<double>() : std::nullopt;
  if (node.is_string()) value = parse_loosely(**node.as_string())["value"].value_exact<int64_t>();
  if (!value || !(*value >= low && *value <= high) || *value != std::floor(*value)) return false;
  target = static_cast<int>(*value);
  return true;
}

/// `zero` is a keyword that stands for 0.
Field integer(const char* name, int& target, int low, int high, const std::string& zero = "") {
  return {name,
          fmt::format("an integer from {} to {}{}", low, high, zero.empty() ? "" : ", or " + zero),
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
Field exact_value(const char* name, T& target, const char* wanted) {
  return {name, wanted, [&target](const toml::node& node) {
            const auto value = node.value_exact<T>();
            if (value) target = *value;
            return value.has_value();
          }};
}

Field flag(const char* name, bool& target) {
  return exact_value(name, target, "true or false");
}

Field text(const char* name, std::string& target) {
  return exact_value(name, target, "text in quotes");
}

/// The n-th keyword stands for the value n.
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

bool is_matrix(const std::vector<int>& levels) {
  const auto is_valid = [](unsigned count) {
    return count == 0 || (count >= 4 && std::has_single_bit(count));
  };
  return levels.empty() ||
         (levels.size() == 16 && levels[0] > 0 && std::ranges::all_of(levels, is_valid));
}

Field round_trips(DecoderSettings& s) {
  const Field count = integer("round_trips", s.round_trips, 1, 100000, "unlimited");
  return {count.name, count.wanted + " or auto", [count, &s](const toml::node& node) {
            s.paces_link = node.value<std::string>() == "auto";
            if (s.paces_link) s.round_trips = 0;
            return s.paces_link || count.assign(node);
          }};
}

std::vector<Field> fields_of(EncoderSettings& s) {
  return {
      integer("format", s.format, 1, kNewestFormat),
      integer("quality", s.quality, 1, 8),
      list("key_qps", s.key_qps, 1, 51, "a list of eight QPs from 1 to 51",
           [](const std::vector<int>& qps) { return qps.size() == 8; }),
      integer("key_qp", s.key_qp, 1, 51, "auto"),
      text("key_speed", s.key_speed),
      text("key_options", s.key_options),
      number("key_noise_shaping", s.key_noise_shaping, 0, 0.9),
      integer("key_slice_bytes", s.key_slice_bytes, 100, 1000000, "unlimited"),
      integer("gop", s.gop, 1, kMaxGop, "auto"),
      integer("max_gop", s.max_gop, 1, kMaxGop),
      number("gop_activity", s.gop_activity, 0, 100000),
      integer("key_interval", s.key_interval, 1, 1000000),
      flag("luma_only", s.luma_only),
      text("code", s.code),
      choice("domain", s.pixel_domain, {"transform", "pixel"}),
      choice("transform", s.transform, {"4x4", "8x8", "auto"}),
      integer("pixel_bits", s.pixel_bits, 1, 8, "auto"),
      choice("quantiser", s.quantiser, {"matrix", "dead-zone"}),
      list("matrix", s.matrix, 0, 256,
           "[] or a list of 16 numbers of levels, row by row; each is 0 or a power of 2 from 4 to "
           "256, and the first is not 0",
           is_matrix),
      flag("match_chroma", s.match_chroma),
      choice("residual", s.residual, {"none", "keys", "neighbours"}),
      number("agreement", s.agreement, 0, 16),
      number("step_ratio", s.step_ratio, 0.1, 16),
      number("step_growth", s.step_growth, 0.5, 2),
      number("forward_step_ratio", s.forward_step_ratio, 0.1, 16),
      number("chroma_step_ratio", s.chroma_step_ratio, 0.1, 16),
      list("step_cascade", s.step_cascade, 0, 64, "a list of at most 64 numbers from 0 to 64",
           [](const std::vector<int>& offsets) { return offsets.size() <= 64; }),
      number("rounding", s.rounding, 0, 0.5),
      flag("brightness", s.brightness),
      list("stages", s.stages, 0, 15, "a rising list of bands up to 15 that starts with 0",
           [](const std::vector<int>& bands) {
             return !bands.empty() && bands[0] == 0 &&
                    std::ranges::adjacent_find(bands, std::greater_equal()) == bands.end();
           }),
      integer("passes", s.passes, 1, kMaxPasses),
      flag("feedback", s.feedback),
      integer("entropy_below", s.entropy_below, 0, 1000000000),
      number("margin", s.margin, 0.1, 100),
      number("bitrate", s.bitrate, 0, 1e6),
      number("max_bitrate", s.max_bitrate, 0, 1e6),
      integer("link_latency", s.link_latency, 10, 60000, "unlimited"),
      flag("wall_clock", s.wall_clock),
  };
}

std::vector<Field> fields_of(DecoderSettings& s) {
  return {
      integer("revision", s.revision, 1, 1000000, "newest"),
      choice("effort", s.effort, {"full", "fast"}),
      text("side_info", s.side_info),
      flag("refine", s.refine),
      text("noise_model", s.noise_model),
      text("source_model", s.source_model),
      choice("turbo_trellis", s.hyper_trellis, {"bit", "hyper"}),
      flag("frame_check", s.frame_check),
      flag("enhance", s.enhance),
      integer("max_requests", s.max_requests, 1, 100000, "unlimited"),
      round_trips(s),
      integer("latency", s.latency, 10, 60000, "unlimited"),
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

/// toml++ prints only single values here. Its layout of a list is undefined for a number below 1.
std::string text_of(const toml::node& value) {
  if (value.is_table()) return "a table";
  if (const toml::array* list = value.as_array()) {
    std::vector<std::string> items;
    for (const toml::node& item : *list) items.push_back(text_of(item));
    return fmt::format("[{}]", fmt::join(items, ", "));
  }
  std::ostringstream text;
  value.visit([&](const auto& typed) { text << typed; });
  return text.str();
}

void assign(Settings& settings, Side side, std::string_view key, const toml::node& value) {
  const Side other = side == Side::kEncoder ? Side::kDecoder : Side::kEncoder;
  if (has_setting(other, key)) {
    fail<UsageError>("'{0}' is a setting of the {1}; give it to {2}, or put it under [{1}]", key,
                     side_name(other), other == Side::kEncoder ? "wzenc" : "wzdec");
  }
  const std::vector<Field> fields = fields_of(settings, side);
  const Field& field = find_named(fields, key, side_name(side) + " setting");
  if (field.assign(value)) return;
  // People put numbers, flags and lists in quotes too.
  if (value.is_string() && field.assign(*parse_loosely(**value.as_string()).get("value"))) return;
  fail<UsageError>("{} must be {}, not {}", key, field.wanted, text_of(value));
}

/// Runs `step`, and puts the place of `node` in front of its error.
template <class Step>
void at_line(std::string_view name, const toml::node& node, const Step& step) {
  try {
    step();
  } catch (const Error& error) {
    fail<UsageError>("{}, line {}: {}", name, node.source().begin.line, error.what());
  }
}

Side side_of_table(std::string_view key, const toml::node& node) {
  for (const Side side : {Side::kEncoder, Side::kDecoder}) {
    if (has_setting(side, key))
      fail<UsageError>("put '{}' under a line [{}]", key, side_name(side));
    if (key != side_name(side)) continue;
    if (!node.is_table()) fail<UsageError>("'{0}' must be a table: write [{0}]", key);
    return side;
  }
  if (key == "preset")
    fail<UsageError>("choose the preset with --preset; this file overrides its settings");
  fail_unknown("table", key, {"encoder", "decoder"});
}

}  // namespace

void apply_config(Settings& settings, std::string_view toml, std::string_view name) {
  toml::table root;
  try {
    root = toml::parse(toml);
  } catch (const toml::parse_error& error) {
    fail<UsageError>("{}, line {}: not valid TOML: {}", name, error.source().begin.line,
                     error.description());
  }
  for (const auto& table : root) {
    Side side = Side::kEncoder;
    at_line(name, table.second, [&] { side = side_of_table(table.first, table.second); });
    for (const auto& entry : *table.second.as_table()) {
      at_line(name, entry.second, [&] { assign(settings, side, entry.first, entry.second); });
    }
  }
}

void apply_setting(Settings& settings, Side side, std::string_view key, std::string_view value) {
  std::string name(key);
  std::ranges::replace(name, '-', '_');
  assign(settings, side, name, *parse_loosely(value).get("value"));
}

void apply_assignment(Settings& settings, Side side, std::string_view assignment) {
  const size_t equals = assignment.find('=');
  if (equals == std::string_view::npos)
    fail<UsageError>("--set takes KEY=VALUE, not '{}'", assignment);
  apply_setting(settings, side, assignment.substr(0, equals), assignment.substr(equals + 1));
}

std::vector<std::string> setting_names(Side side) {
  Settings unused;
  return names_of(fields_of(unused, side));
}

}  // namespace wzvc
