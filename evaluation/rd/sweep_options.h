#pragma once

#include <filesystem>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "evaluation/runs/process.h"

namespace wzvc {

/// An option of a sweep. One list of these serves the command line and the TOML file.
struct SweepOption {
  enum class Form : uint8_t {
    kFlag,
    kValue,
    kList,     // Values may be joined by commas.
    kRepeated  // Values may hold commas.
  };

  std::string_view name;
  Form form;
  std::string_view value_name;
  std::string_view group;  // The heading under which --help lists it.
  std::string_view help;
  bool is_path = false;
};

std::span<const SweepOption> sweep_options();

/// The name of the one option that the command line takes without a flag.
inline const std::string kClipsOption = "clips";

/// What the user chose, as typed, by option. A flag that is set has an entry without values.
using SweepChoices = std::map<std::string, std::vector<std::string>>;

/// Paths in the text are relative to the folder of `path`.
SweepChoices parse_sweep_file(std::string_view toml, const std::filesystem::path& path);

/// The arguments of wzrd that make these choices.
Arguments sweep_arguments(const SweepChoices& choices);

/// Splits at the commas that are outside square brackets, and trims the parts.
std::vector<std::string> split_list(std::string_view text);

}  // namespace wzvc
