#pragma once

#include <map>
#include <optional>

#include "evaluation/output/plot.h"
#include "evaluation/rd/sweep_options.h"

namespace wzvc {

/// How the user wants the results shown. It changes no measurement.
struct Presentation {
  Presentation() = default;
  /// Throws an Error for a wrong value.
  explicit Presentation(const SweepChoices& choices);

  /// `by_default` says whether the curve is drawn if the user has not chosen.
  bool draws(const std::string& curve, bool by_default) const;
  std::string label_of(const std::string& curve) const;
  /// Writes NAME.svg and, if that is wanted, NAME.pdf.
  void write_plot(const std::filesystem::path& svg_file, const std::string& svg) const;

  std::vector<std::string> drawn;
  std::map<std::string, std::string> labels;
  Axis rate = "Rate (kbit/s)";
  Axis psnr = "Y-PSNR (dB)";
  bool writes_pdf = false;
};

}  // namespace wzvc
