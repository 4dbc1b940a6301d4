#include "evaluation/rd/presentation.h"

#include <algorithm>
#include <sstream>

#include "evaluation/rd/sweep_values.h"
#include "evaluation/runs/digest.h"
#include "support/files/output_file.h"
#include "support/names.h"

namespace wzvc {
namespace {

constexpr const char* kConverter = "rsvg-convert";

void read_range(const SweepChoices& choices, const std::string& name, Axis& axis) {
  if (!choices.contains(name)) return;
  const std::string text = value_of(choices, name);
  std::istringstream parts(text);
  double low = 0;
  double high = 0;
  char colon = 0;
  if (!(parts >> low >> colon >> high) || !parts.eof() || colon != ':' || low >= high ||
      std::max(-low, high) > 1e9)
    fail("--{} '{}' is no range; write the lower limit, a colon and the upper limit, as in 30:42",
         name, text);
  axis.low = low;
  axis.high = high;
}

bool has_converter() {
  try {
    return run_process({kConverter, "--version"}).exit_code == 0;
  } catch (const Error&) {
    return false;
  }
}

}  // namespace

Presentation::Presentation(const SweepChoices& choices)
    : drawn(items_of(values_of(choices, "draw"))), writes_pdf(choices.contains("pdf")) {
  for (const std::string& assignment : values_of(choices, "label")) {
    // A curve's own name may hold '=', as in "wzvc code=turbo".
    const size_t equals = assignment.rfind('=');
    if (equals == std::string::npos)
      fail("--label '{}' has no '='; write it like 'x264 intra=H.264 Intra'", assignment);
    labels[assignment.substr(0, equals)] = assignment.substr(equals + 1);
  }
  read_range(choices, "rate-range", rate);
  read_range(choices, "psnr-range", psnr);
  if (writes_pdf && !has_converter())
    fail("--pdf needs the program {}; install the package librsvg2-bin", kConverter);
}

bool Presentation::draws(const std::string& curve, bool by_default) const {
  if (drawn.empty()) return by_default;
  return std::ranges::any_of(drawn, [&](const std::string& text) {
    return text == "all" || lower_case(curve).find(lower_case(text)) != std::string::npos;
  });
}

std::string Presentation::label_of(const std::string& curve) const {
  const auto found = labels.find(curve);
  return found == labels.end() ? curve : found->second;
}

void Presentation::write_plot(const std::filesystem::path& svg_file, const std::string& svg) const {
  write_file(svg_file, svg);
  if (!writes_pdf) return;
  const TemporaryFolder folder;
  run_checked({kConverter, "--format", "pdf", "--output", folder / "plot.pdf",
               std::filesystem::absolute(svg_file)});
  write_file(std::filesystem::path(svg_file).replace_extension(".pdf"),
             bytes_of(folder / "plot.pdf"));
}

}  // namespace wzvc
