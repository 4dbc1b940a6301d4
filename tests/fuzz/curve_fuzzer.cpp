// The text that wzrd reads: CSV curves, sweep files and stored points. Each parser gets each input.
#include <cstdlib>

#include "evaluation/output/plot.h"
#include "evaluation/rd/curve_file.h"
#include "evaluation/rd/json_files.h"
#include "support/error.h"
#include "support/files/text_file.h"

namespace wzvc {
namespace {

// Every pair of curves may be compared.
constexpr size_t kMostCurves = 4;

void read_as_curves(std::string_view bytes) {
  std::vector<Curve> curves = parse_curves(decode_text(bytes, "fuzz.csv"), "fuzz.csv").curves;
  describe_curves(curves);
  curves.resize(std::min(curves.size(), kMostCurves));
  for (const BdMethod method : {BdMethod::kPiecewise, BdMethod::kCubic}) {
    const std::vector<BdRow> rows = compare_curves({curves.back()}, curves, method).rows;
    for (const BdRow& row : rows) {
      for (const BdFigure& figure : {row.rate, row.psnr}) {
        if (std::isfinite(figure.value) != figure.problem.empty()) std::abort();
      }
    }
    const Table table = bd_table(rows, true);
    for (const auto form : {&Table::text, &Table::csv, &Table::latex, &Table::html})
      (table.*form)();
  }
  Plot plot("", {"", Scale::kLog}, "");
  for (const auto& [rate, psnr] : curves[0].points) plot.series(curves[0].name).add(rate, psnr);
  plot.svg();
}

void read_as_sweep(std::string_view bytes) {
  const SweepChoices choices = parse_sweep_file(decode_text(bytes, "fuzz.toml"), "fuzz.toml");
  for (const std::string& word : sweep_arguments(choices)) {
    split_list(word);
    split_arguments(word);
  }
}

void read_as_point(std::string_view bytes) {
  const std::optional<Measurement> measurement = parse_measurement(bytes);
  if (!measurement) return;
  for (const FrameSet set : kFrameSets) measurement->result.summary(set);
}

}  // namespace
}  // namespace wzvc

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  for (const auto read : {wzvc::read_as_curves, wzvc::read_as_sweep, wzvc::read_as_point}) {
    try {
      read({reinterpret_cast<const char*>(data), size});
    } catch (const wzvc::Error&) {
      // A refusal is the right answer to most inputs.
    }
  }
  return 0;
}
