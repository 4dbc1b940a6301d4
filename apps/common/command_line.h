#pragma once

#include <fmt/ranges.h>

#include <CLI/CLI.hpp>
#include <memory>
#include <optional>
#include <sstream>
#include <string>
#include <vector>

#include "apps/common/program.h"
#include "support/simd.h"

namespace wzvc {

/// The transform that every numeric option needs: CLI11 alone reads 010 as octal, and lets "nan"
/// through any range.
inline CLI::Validator decimal() {
  const auto strip_zeros = [](std::string& text) -> std::string {
    const auto is_digit = [&](size_t at) { return text[at] >= '0' && text[at] <= '9'; };
    const size_t start = text.find_first_not_of(" \t\n+-");
    if (start == std::string::npos || !(is_digit(start) || text[start] == '.'))
      return "'" + text + "' is no number";
    while (text[start] == '0' && is_digit(start + 1)) text.erase(start, 1);
    return "";
  };
  return {strip_zeros, ""};
}

/// Breaks each description into lines, and leaves out CLI11's lists of the options that exclude
/// each other. The error for a wrong pair names both.
class HelpFormatter : public CLI::Formatter {
 public:
  std::string make_option_opts(const CLI::Option* option) const override {
    const std::string value = option->get_type_name();
    return option->get_type_size() == 0 || option->get_positional() ? "" : " " + value;
  }

  std::string make_option_desc(const CLI::Option* option) const override {
    constexpr size_t kWidth = 70;
    std::istringstream words(option->get_description());
    std::string text;
    size_t line_start = 0;
    for (std::string word; words >> word; text += word) {
      if (text.empty()) continue;
      const bool fits = text.size() - line_start + 1 + word.size() <= kWidth;
      text += fits ? ' ' : '\n';
      if (!fits) line_start = text.size();
    }
    return text;
  }
};

/// Adds --help and --version. The help ends with `footer`.
inline void set_up_help(CLI::App& app, const std::string& footer) {
  app.formatter(std::make_shared<HelpFormatter>());
  app.set_help_flag("-h,--help", "Print this help.");
  app.set_version_flag("--version", version(), "Print the version.");
  app.footer(footer);
}

/// The help lists the options that are added from now on under this heading.
inline void start_group(CLI::App& app, const std::string& heading) {
  app.option_defaults()->group(heading);
}

/// The description of an option whose value is one of `names`.
inline std::string listed(const char* what, const std::vector<std::string>& names) {
  return fmt::format("{}, which is one of: {}.", what, fmt::join(names, ", "));
}

inline void add_threads_option(CLI::App& app, int& threads, const char* description) {
  app.add_option("--threads", threads, description)
      ->type_name("N")
      ->transform(decimal())
      ->check(CLI::Range(1, 1024).description(""));
}

/// .ci/simd-targets reads the list of targets from this description.
inline void add_simd_option(CLI::App& app, std::string& target) {
  app.add_option(
         "--simd", target,
         fmt::format("The processor instructions to use: auto, {}. They change only the speed.",
                     fmt::join(simd_targets(), ", ")))
      ->type_name("NAME");
}

/// Returns the exit code if the program is to stop here: after --help, or a wrong command line.
inline std::optional<int> parse_command_line(CLI::App& app, int argc, char** argv) {
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kExitUsage;
  }
  return std::nullopt;
}

}  // namespace wzvc
