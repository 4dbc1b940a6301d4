#pragma once

#include <CLI/CLI.hpp>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "apps/common/program.h"
#include "config/settings.h"

namespace wzvc {

/// The options of wzenc or wzdec that override the preset: --config, then the named ones, then
/// --set.
class SettingOptions {
 public:
  SettingOptions(CLI::App& app, Side side) : app_(&app), side_(side) {
    app.add_option("--config", config_, "TOML file that overrides the preset's settings")
        ->type_name("FILE");
    app.add_option("--set", assignments_, "Override any one setting; may be repeated")
        ->type_name("KEY=VALUE")
        ->allow_extra_args(false);
  }

  void option(const std::string& flags, const std::string& key, const std::string& value_name,
              const std::string& help) {
    app_->add_option_function<std::string>(
            flags, [this, key](const std::string& value) { named_[key] = value; }, help)
        ->type_name(value_name);
  }

  void flag(const std::string& flags, const std::string& key, const std::string& value,
            const std::string& help) {
    app_->add_flag_callback(
        flags, [this, key, value] { named_[key] = value; }, help);
  }

  const std::string& config_file() const { return config_; }

  void apply(Settings& settings) const {
    if (!config_.empty()) apply_config_file(settings, config_);
    for (const auto& [key, value] : named_) apply_setting(settings, side_, key, value);
    for (const std::string& assignment : assignments_)
      apply_assignment(settings, side_, assignment);
  }

 private:
  CLI::App* app_;
  Side side_;
  std::string config_;
  std::map<std::string, std::string> named_;
  std::vector<std::string> assignments_;
};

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
