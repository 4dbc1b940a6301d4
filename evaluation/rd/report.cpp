#include "evaluation/rd/report.h"

#include <algorithm>
#include <array>

#include "evaluation/rd/clip_section.h"
#include "evaluation/rd/frontier.h"
#include "evaluation/rd/html.h"
#include "evaluation/rd/json_files.h"
#include "support/files/output_file.h"

namespace wzvc {

namespace embedded {
std::string_view report_style();
}

namespace {

constexpr const char* kPointsCsv = "rd.csv";
constexpr const char* kPointsJson = "rd.json";
constexpr const char* kPointsLatex = "rd.tex";
constexpr const char* kBdCsv = "bd.csv";
constexpr const char* kBdLatex = "bd.tex";
constexpr const char* kFrontierCsv = "frontier.csv";
constexpr const char* kFrontierPlot = "frontier.svg";
constexpr const char* kReport = "report.html";

std::string notes_of(const Comparison& comparison) {
  if (comparison.notes.empty()) return "";
  std::string html = "<ul>\n";
  for (const std::string& note : comparison.notes) html += element("li", note);
  return html + "</ul>\n";
}

std::string method_of(const Sweep& sweep) {
  return element("h2", "Method") +
         element(
             "p",
             "A rate is the size of the received stream over the clip's duration. Key frames are "
             "charged their H.264 slices, and WZ frames all the rest. PSNR is the mean over "
             "frames. "
             "Times are CPU times. The encoders' leave out loading the program, and only wzvc's "
             "include writing.") +
         "<pre id=\"command\">" + escape_markup(shell_line(Arguments{"wzrd"} + sweep.arguments)) +
         "</pre>\n";
}

std::vector<BdRow> labelled(const Presentation& look, std::vector<BdRow> rows) {
  for (BdRow& row : rows) {
    row.curve = look.label_of(row.curve);
    row.anchor = look.label_of(row.anchor);
  }
  return rows;
}

/// The rows between drawn curves stand open, and the others are folded away.
std::string bd_figures(const Sweep& sweep, const Comparison& comparison) {
  if (comparison.bd.empty()) return "";
  const auto is_hidden = [&](const std::string& name) {
    return std::ranges::any_of(comparison.clips, [&](const ClipResults& results) {
      const auto curve = std::ranges::find(results.measured, name, &MeasuredCurve::name);
      return curve != results.measured.end() && !is_drawn(sweep, results, *curve);
    });
  };
  std::array<std::vector<BdRow>, 2> rows;
  for (const BdRow& row : comparison.bd)
    rows[is_hidden(row.curve) || is_hidden(row.anchor) ? 1 : 0].push_back(row);
  const auto table = [&](const std::vector<BdRow>& some) {
    return block("wide", bd_table(labelled(sweep.presentation, some), any_note(some)).html());
  };
  constexpr std::array kQualities = {"Y-PSNR", "PSNR of Y, U and V, weighted 6:1:1", "SSIM",
                                     "MS-SSIM"};
  return element("h2", "BD figures") +
         element("p", fmt::format("A negative BD-rate means fewer bits for the same {}. Curves are "
                                  "interpolated by {}. Unfiltered means without our post-filter.",
                                  kQualities.at(static_cast<size_t>(sweep.quality)),
                                  sweep.method == BdMethod::kCubic ? "one least-squares cubic"
                                                                   : "monotone piecewise cubics")) +
         (rows[0].empty() ? "" : table(rows[0])) +
         (rows[1].empty() ? ""
                          : folded("Against the curves that are not drawn (--draw all draws them)",
                                   table(rows[1])));
}

/// The drawn curves' points, for a paper.
Table printed_points(const Sweep& sweep, const Comparison& comparison) {
  Table table({"clip", "curve", "point", "kbit/s", "Y-PSNR (dB)", "SSIM", "MS-SSIM"});
  for (const ClipResults& results : comparison.clips) {
    for (const MeasuredCurve& curve : results.measured) {
      if (!is_drawn(sweep, results, curve)) continue;
      for (const MeasuredPoint& point : curve.points) {
        const Summary sum = point.result().summary();
        table.add({results.clip->name,
                   sweep.presentation.label_of(curve.name),
                   point.job->point,
                   sum.kbps,
                   sum.psnr[0],
                   {sum.ssim, 4},
                   {sum.ms_ssim, 4}});
      }
    }
  }
  return table;
}

/// Also writes its files.
std::string write_frontier(const Sweep& sweep, const Comparison& comparison) {
  const Frontier frontier = frontier_of(comparison, sweep.method);
  const std::string svg = frontier.plot(sweep.presentation).svg();
  write_file(sweep.out / kFrontierCsv, frontier.table().csv());
  sweep.presentation.write_plot(sweep.out / kFrontierPlot, svg);
  if (frontier.points.size() < 2) return "";
  return element("h2", "Bits against the encoder's work") + block("plots", svg) +
         block("wide", frontier.table().html());
}

}  // namespace

std::vector<std::filesystem::path> result_files(const Sweep& sweep) {
  std::vector<std::filesystem::path> files;
  for (const char* name : {kPointsCsv, kPointsJson, kPointsLatex, kBdCsv, kBdLatex, kFrontierCsv,
                           kFrontierPlot, kReport})
    files.push_back(sweep.out / name);
  for (const Clip& clip : sweep.clips) {
    std::ranges::copy(plot_files(sweep, clip), std::back_inserter(files));
  }
  for (size_t k = 0, count = files.size(); k < count && sweep.presentation.writes_pdf; ++k) {
    if (files[k].extension() == ".svg")
      files.push_back(std::filesystem::path(files[k]).replace_extension(".pdf"));
  }
  return files;
}

void write_results(const Sweep& sweep, const Comparison& comparison) {
  write_file(sweep.out / kPointsCsv, point_table(comparison).csv());
  write_file(sweep.out / kPointsJson, comparison_json(sweep, comparison));
  write_file(sweep.out / kBdCsv, bd_table(comparison.bd, true).csv());
  write_file(sweep.out / kBdLatex, bd_table(labelled(sweep.presentation, comparison.bd), false)
                                       .latex_with_notes(comparison.caveats));
  write_file(sweep.out / kPointsLatex, printed_points(sweep, comparison).latex());

  std::string links;
  std::string curves;
  std::string sections;
  for (size_t index = 0; index < comparison.clips.size(); ++index) {
    const ClipResults& results = comparison.clips[index];
    const std::string name = escape_markup(results.clip->name);
    links += fmt::format("<a href=\"#clip{}\">{}</a>\n", index, name);
    const ClipHtml html = write_clip_section(sweep, results);
    curves += html.lead;
    sections += fmt::format("<h2 id=\"clip{}\">{}</h2>\n", index, name) + html.details;
  }
  write_file(
      sweep.out / kReport,
      fmt::format("<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
                  "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                  "<title>{0}</title>\n<style>\n{1}</style>\n<h1>{0}</h1>\n<nav>\n{2}</"
                  "nav>\n{3}{4}</html>\n",
                  "Rate-distortion report", embedded::report_style(), links,
                  block("plots", curves) + notes_of(comparison) + bd_figures(sweep, comparison) +
                      write_frontier(sweep, comparison),
                  sections + method_of(sweep)));
}

}  // namespace wzvc
