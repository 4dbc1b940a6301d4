#pragma once

#include <CLI/CLI.hpp>
#include <optional>
#include <string>

#include "apps/common/program.h"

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
