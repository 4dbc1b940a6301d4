#include "evaluation/rd/sweep_options.h"

#include <algorithm>
#include <array>
#include <cstdlib>

#include "config/toml.h"
#include "sequences/scene.h"
#include "support/error.h"
#include "support/names.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;
using Form = SweepOption::Form;

constexpr std::array<SweepOption, 32> kOptions = {{
    {"clips", Form::kRepeated, "CLIP", "Video files, folders of them, or scene:", true},
    {"out", Form::kValue, "DIR", "The folder for the results; a sweep resumes from it", true},
    {"preset", Form::kList, "NAME,...", "Presets, a curve for each (default)"},
    {"gop", Form::kList, "N|auto,...", "GOPs, a curve for each (the preset's own)"},
    {"quality", Form::kList, "1..8,...", "The quality points of each curve (all eight)"},
    {"vary", Form::kRepeated, "KEY=A,B,...",
     "Any setting of the codec, a curve for each value; may be repeated"},
    {"encoder-options", Form::kValue, "TEXT", "More options for every run of wzenc"},
    {"decoder-options", Form::kValue, "TEXT", "More options for every run of wzdec"},
    {"config", Form::kValue, "FILE.toml", "Settings for every run of wzenc and wzdec", true},
    {"view", Form::kRepeated, "VIDEO",
     "Another camera's video of the one clip; each curve is then also measured with it", true},
    {"anchors", Form::kList, "NAME,...",
     "intra, zero-motion, ip, ibi, ultrafast (these five); x264-ultrafast to x264-medium (for "
     "sensor), each also with -zerolatency (for live); or none"},
    {"anchor-qps", Form::kList, "QP,...", "The points of the first five anchors (44,38,32,26,20)"},
    {"anchor-crfs", Form::kList, "CRF,...", "The points of the x264- anchors (40,35,30,25,20,15)"},
    {"filter-anchors", Form::kFlag, "", "Also give each anchor with our post-filter"},
    {"bd-quality", Form::kValue, "y|yuv|ssim|ms-ssim",
     "The quality for BD figures; yuv weighs 6:1:1 (y). With --bd, any quality column, such as "
     "vmaf"},
    {"overlay", Form::kRepeated, "FILE.csv", "Curves to draw and compare with; may be repeated",
     true},
    {"bd-method", Form::kValue, "piecewise|cubic", "Interpolation for BD figures (piecewise)"},
    {"frames", Form::kValue, "N", "Use only the first N frames of each clip"},
    {"frame-step", Form::kValue, "N", "Take only every Nth frame, and divide the frame rate by N"},
    {"size", Form::kValue, "WxH|qcif|cif", "Frame size of raw clips"},
    {"fps", Form::kValue, "RATE", "Frame rate, such as 15 or 30000/1001"},
    {"pixel-format", Form::kValue, "NAME",
     "Layout of raw clips: i420, yv12, nv12, grey and others"},
    {"stride", Form::kValue, "BYTES", "Length of a luma row, if raw clips have padded rows"},
    {"luma-only", Form::kFlag, "", "Leave out the colour of every clip"},
    {"colour", Form::kFlag, "", "Keep the colour of the standard clips too"},
    {"no-test-conditions", Form::kFlag, "", "Treat the standard clips like any other"},
    {"show", Form::kValue, "1..8",
     "The quality point whose frames the report shows (the middle one)"},
    {"draw", Form::kList, "TEXT,...",
     "Draw the curves whose names contain one of these, or all (ours, and a few anchors)"},
    {"label", Form::kRepeated, "NAME=TEXT",
     "Show a curve under another name in plots and LaTeX tables; may be repeated"},
    {"rate-range", Form::kValue, "LOW:HIGH", "The rate axis of the plots, in kbit/s"},
    {"psnr-range", Form::kValue, "LOW:HIGH", "The axis of the luma's PSNR, in dB"},
    {"pdf", Form::kFlag, "", "Also write each plot as PDF; needs rsvg-convert"},
}};

class SweepFile {
 public:
  explicit SweepFile(fs::path path) : path_(std::move(path)) {}

  void add(const toml::key& key, const toml::node& node, SweepChoices& choices) const {
    std::string name(key.str());
    std::ranges::replace(name, '_', '-');
    const auto* option = std::ranges::find(kOptions, name, &SweepOption::name);
    if (option == kOptions.end()) {
      fail_at(node, fmt::format("unknown key '{}'; the nearest is '{}'", key.str(),
                                nearest_name(name, names_of(kOptions))));
    }
    if (choices.contains(name)) fail_at(node, name + " is given twice, with '-' and with '_'");
    if (option->form == Form::kFlag) {
      if (!node.is_boolean()) fail_at(node, name + " must be true or false");
      if (node.value_or(false)) choices[name] = {};
      return;
    }
    std::vector<std::string>& values = choices[name];
    if (name == "vary" && node.is_table()) {
      for (const auto& [setting, list] : *node.as_table())
        values.push_back(std::string(setting.str()) + "=" + joined(list));
      return;
    }
    if (node.is_array() && option->form == Form::kValue) fail_at(node, name + " takes one value");
    values = items(node);
    if (!option->is_path) return;
    for (std::string& value : values) value = resolved(value);
  }

 private:
  std::string resolved(const std::string& path) const {
    // No shell has expanded it.
    const char* home = std::getenv("HOME");
    if (path.starts_with("~/") && home != nullptr) return home + path.substr(1);
    return names_scene(path) ? path : (path_.parent_path() / path).string();
  }

  [[noreturn]] void fail_at(const toml::node& node, const std::string& fault) const {
    fail<UsageError>("'{}', line {}: {}", path_.string(), node.source().begin.line, fault);
  }

  std::string text_of(const toml::node& node) const {
    if (node.is_string()) return node.as_string()->get();
    if (node.is_integer()) return std::to_string(node.as_integer()->get());
    if (node.is_floating_point()) return fmt::format("{}", node.as_floating_point()->get());
    if (node.is_boolean()) return node.as_boolean()->get() ? "true" : "false";
    if (node.is_array()) return "[" + joined(node) + "]";
    fail_at(node, "expected text in quotes, a number or a list of those");
  }

  std::vector<std::string> items(const toml::node& node) const {
    if (!node.is_array()) return {text_of(node)};
    std::vector<std::string> values;
    for (const toml::node& item : *node.as_array()) values.push_back(text_of(item));
    if (values.empty()) fail_at(node, "the list is empty; give a value or remove the line");
    return values;
  }

  std::string joined(const toml::node& node) const {
    std::string text;
    for (const std::string& item : items(node)) text += item + ",";
    text.pop_back();
    return text;
  }

  fs::path path_;
};

}  // namespace

std::span<const SweepOption> sweep_options() {
  return kOptions;
}

SweepChoices parse_sweep_file(std::string_view toml, const fs::path& path) {
  SweepChoices choices;
  try {
    const SweepFile file(path);
    for (const auto& [key, node] : toml::parse(toml)) file.add(key, node, choices);
  } catch (const toml::parse_error& fault) {
    const bool encoding = fault.description().find("utf-8") != std::string_view::npos;
    fail<UsageError>("'{}', line {}, is not TOML: {}{}", path.string(), fault.source().begin.line,
                     fault.description(), encoding ? "; save the file as UTF-8" : "");
  }
  return choices;
}

Arguments sweep_arguments(const SweepChoices& choices) {
  Arguments arguments;
  for (const SweepOption& option : kOptions) {
    const auto chosen = choices.find(std::string(option.name));
    if (chosen == choices.end()) continue;
    const std::string flag = "--" + chosen->first;
    if (option.form == Form::kFlag) arguments.push_back(flag);
    for (const std::string& value : chosen->second) {
      if (option.name == kClipsOption) {
        arguments.push_back(value.starts_with('-') ? "./" + value : value);
      } else if (option.form == Form::kList && &value != chosen->second.data()) {
        arguments.back() += "," + value;
      } else {
        arguments.insert(arguments.end(), {flag, value});
      }
    }
  }
  return arguments;
}

std::vector<std::string> split_list(std::string_view text) {
  std::vector<std::string> parts(1);
  int depth = 0;
  for (const char letter : text) {
    depth += static_cast<int>(letter == '[') - static_cast<int>(letter == ']');
    if (letter == ',' && depth == 0) {
      parts.emplace_back();
    } else if (letter != ' ' || !parts.back().empty()) {
      parts.back() += letter;
    }
  }
  for (std::string& part : parts) part.erase(part.find_last_not_of(' ') + 1);
  return parts;
}

}  // namespace wzvc
