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
    {"clips", Form::kRepeated, "CLIP", "Clips",
     "Video files, folders of video files, or scene: for the built-in test scene.", true},
    {"out", Form::kValue, "DIR", "Curves",
     "The folder for the results. A stopped sweep continues from the points in it.", true},
    {"preset", Form::kList, "NAME,...", "Curves", "Measure a curve for each of these presets."},
    {"gop", Form::kList, "N|auto,...", "Curves",
     "Measure a curve for each of these GOP lengths. The default is the preset's own."},
    {"quality", Form::kList, "1..8,...", "Curves",
     "The quality points of each curve. The default is all eight."},
    {"vary", Form::kRepeated, "KEY=A,B,...", "Curves",
     "Measure a curve for each of these values of a setting. You may repeat this option."},
    {"encoder-options", Form::kValue, "TEXT", "Curves",
     "Pass these options to every run of wzenc."},
    {"decoder-options", Form::kValue, "TEXT", "Curves",
     "Pass these options to every run of wzdec."},
    {"config", Form::kValue, "FILE.toml", "Curves",
     "Pass this file of settings to every run of wzenc and wzdec.", true},
    {"view", Form::kRepeated, "VIDEO", "Curves",
     "Also measure each curve with this other camera's video. The sweep must have only one clip.",
     true},
    {"anchors", Form::kList, "NAME,...", "Comparisons",
     "The H.264 encoders to compare with, or none. The default for sensor is x264-ultrafast to "
     "x264-medium. The default for live is the same with -zerolatency added. The default for other "
     "presets is intra, zero-motion, ip, ibi and ultrafast, which use fixed QPs."},
    {"anchor-qps", Form::kList, "QP,...", "Comparisons",
     "The points of the anchors with fixed QPs. The default is 44,38,32,26,20."},
    {"anchor-crfs", Form::kList, "CRF,...", "Comparisons",
     "The points of the x264- anchors. The default is 40,35,30,25,20,15."},
    {"filter-anchors", Form::kFlag, "", "Comparisons",
     "Also measure each anchor with our post-filter."},
    {"bd-quality", Form::kValue, "y|yuv|ssim|ms-ssim", "Comparisons",
     "The quality measure of the BD figures. The default is y, the PSNR of the luma. yuv weights "
     "the three PSNRs 6:1:1. With --bd, you may name any column, such as vmaf."},
    {"overlay", Form::kRepeated, "FILE.csv", "Comparisons",
     "Draw the curves of this file too, and compare with them. You may repeat this option.", true},
    {"bd-method", Form::kValue, "piecewise|cubic", "Comparisons",
     "How curves are interpolated for the BD figures. The default is piecewise."},
    {"frames", Form::kValue, "N", "Clips", "Use only the first N frames of each clip."},
    {"frame-step", Form::kValue, "N", "Clips",
     "Take only every Nth frame, and divide the frame rate by N."},
    {"size", Form::kValue, "WxH|qcif|cif", "Clips", "The frame size of raw clips."},
    {"fps", Form::kValue, "RATE", "Clips", "The frame rate, such as 15 or 30000/1001."},
    {"pixel-format", Form::kValue, "NAME", "Clips",
     "The layout of raw clips, such as i420, nv12, yuyv or grey."},
    {"stride", Form::kValue, "BYTES", "Clips",
     "The number of bytes in a luma row, if the rows of raw clips are padded."},
    {"luma-only", Form::kFlag, "", "Clips", "Leave out the colour of every clip."},
    {"colour", Form::kFlag, "", "Clips",
     "Keep the colour of Foreman, Hall, Coastguard and Soccer, which DISCOVER's test conditions "
     "leave out."},
    {"no-test-conditions", Form::kFlag, "", "Clips",
     "Do not apply DISCOVER's test conditions to those four clips."},
    {"show", Form::kValue, "1..8", "Report",
     "The quality point whose frames the report shows. The default is the middle one."},
    {"draw", Form::kList, "TEXT,...", "Report",
     "Draw only the curves whose names contain one of these texts. Write all to draw every curve. "
     "The default is our curves and a few anchors."},
    {"label", Form::kRepeated, "NAME=TEXT", "Report",
     "Rename a curve in the plots and LaTeX tables. You may repeat this option."},
    {"rate-range", Form::kValue, "LOW:HIGH", "Report", "The range of the rate axis, in kbit/s."},
    {"psnr-range", Form::kValue, "LOW:HIGH", "Report",
     "The range of the axis of the luma's PSNR, in dB."},
    {"pdf", Form::kFlag, "", "Report",
     "Also write each plot as PDF. This needs the program rsvg-convert."},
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
