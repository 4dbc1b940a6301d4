#pragma once

#include <CLI/CLI.hpp>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "apps/common/command_line.h"
#include "config/settings.h"
#include "support/files/text_file.h"

namespace wzvc {

/// The options of wzenc or wzdec that override the preset: --config, then the named ones, then
/// --set.
class SettingOptions {
 public:
  SettingOptions(CLI::App& app, Side side) : app_(&app), side_(side) {
    app.add_option("--config", config_,
                   "Read settings from this TOML file. They override the preset.")
        ->type_name("FILE");
    app.add_option("--set", assignments_,
                   "Change one setting. You may repeat this option. The manual's page "
                   "reference/settings.md lists the keys.")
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

  void apply(Settings& settings) {
    // It is applied several times, and a pipe can be read only once.
    if (!config_.empty() && !config_text_) config_text_ = read_text_file(config_);
    if (config_text_) apply_config(settings, *config_text_, config_);
    for (const auto& [key, value] : named_) apply_setting(settings, side_, key, value);
    for (const std::string& assignment : assignments_)
      apply_assignment(settings, side_, assignment);
  }

 private:
  CLI::App* app_;
  Side side_;
  std::string config_;
  std::optional<std::string> config_text_;
  std::map<std::string, std::string> named_;
  std::vector<std::string> assignments_;
};

}  // namespace wzvc
