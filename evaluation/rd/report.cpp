#include "evaluation/rd/report.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "evaluation/metrics/picture_quality.h"
#include "evaluation/output/escape.h"
#include "evaluation/output/plot.h"
#include "evaluation/output/png.h"
#include "evaluation/rd/frontier.h"
#include "evaluation/rd/json_files.h"
#include "sequences/description.h"
#include "support/files/output_file.h"

namespace wzvc {

namespace embedded {
std::string_view report_style();
}

namespace {

const std::string kRateLabel = "Rate (kbit/s)";

constexpr const char* kPointsCsv = "rd.csv";
constexpr const char* kPointsJson = "rd.json";
constexpr const char* kBdCsv = "bd.csv";
constexpr const char* kBdLatex = "bd.tex";
constexpr const char* kFrontierCsv = "frontier.csv";
constexpr const char* kFrontierPlot = "frontier.svg";
constexpr const char* kReport = "report.html";

/// A plot of one figure against the rate. The file is named CLIP-suffix.svg.
struct RatePlot {
  std::string suffix;
  std::string title;
  std::string axis;
  FrameSet frames;
  double (*figure)(const Summary&);
  bool shows_overlays = false;  // Overlays have only the luma's mean PSNR.
};

template <size_t Plane>
double mean_psnr(const Summary& summary) {
  return summary.psnr[Plane];
}

std::vector<RatePlot> rate_plots(const Clip& clip) {
  std::vector<RatePlot> plots = {
      {"all", "whole stream", "Y-PSNR (dB)", FrameSet::kAll, mean_psnr<0>, true},
      {"wz", "WZ frames", "Y-PSNR (dB)", FrameSet::kWz, mean_psnr<0>, true},
      {"key", "key frames", "Y-PSNR (dB)", FrameSet::kKey, mean_psnr<0>, true},
      {"ssim", "whole stream, SSIM", "SSIM", FrameSet::kAll,
       [](const Summary& sum) { return sum.ssim; }}};
  if (clip.format.colour) {
    plots.push_back({"u", "whole stream, U", "U-PSNR (dB)", FrameSet::kAll, mean_psnr<1>});
    plots.push_back({"v", "whole stream, V", "V-PSNR (dB)", FrameSet::kAll, mean_psnr<2>});
  }
  return plots;
}

std::filesystem::path plot_file(const Sweep& sweep, const Clip& clip, const RatePlot& kind) {
  return sweep.out / (escape_file_name(clip.name) + "-" + kind.suffix + ".svg");
}

std::string element(std::string_view tag, std::string_view text) {
  return fmt::format("<{0}>{1}</{0}>\n", tag, escape_markup(text));
}

std::string block(std::string_view style, const std::string& html) {
  return fmt::format("<div class=\"{}\">\n{}</div>\n", style, html);
}

std::string folded(std::string_view title, const std::string& html) {
  return "<details>" + element("summary", title) + html + "</details>\n";
}

/// One clip's part of the report.
class ClipSection {
 public:
  ClipSection(const Sweep& sweep, const ClipResults& results)
      : sweep_(&sweep), results_(&results), clip_(results.clip) {
    // Our curves at the chosen quality, and each anchor where its rate is nearest to the first.
    for (const MeasuredCurve& curve : results.measured) {
      const auto distance = [&](const MeasuredPoint& point) -> double {
        if (!curve.is_anchor || shown_.empty())
          return point.job->point == sweep.shown_point ? 0 : 1;
        return std::abs(
            std::log(point.result().summary().kbps / shown_[0].result().summary().kbps));
      };
      shown_.push_back(std::ranges::min(curve.points, {}, distance));
    }
  }

  /// Also writes the plots against rate as files.
  std::string write() const {
    const VideoFormat& format = clip_->format;
    std::string html =
        element("p", fmt::format("{}x{}, {} frames at {} Hz, {}{}.", format.width, format.height,
                                 clip_->frames, rate_text(format.rate),
                                 format.colour ? "colour" : "luma only",
                                 clip_->frame_step > 1 ? "; every second frame of a standard clip"
                                 : clip_->conditions != nullptr ? "; a standard clip"
                                                                : ""));
    std::string plots;
    for (const RatePlot& kind : rate_plots(*clip_)) {
      const std::string svg = draw(kind).svg();
      write_file(plot_file(*sweep_, *clip_, kind), svg);
      plots += svg;
    }
    return html + element("h3", "Curves") + block("plots", plots) +
           element("h3", "Frame by frame") + block("plots", frame_plots()) +
           element("h3", fmt::format("Frame {}", shown_frame(*clip_))) +
           element("p", "Each anchor is shown at its point nearest in rate to the first curve.") +
           block("pictures", pictures()) + element("h3", "Points, requests and time") +
           block("wide", points().html()) + folded("Commands for each point", commands());
  }

 private:
  /// A curve keeps its colour from plot to plot.
  static Series& series_of(Plot& plot, const std::string& name, size_t colour, Stroke stroke) {
    Series& series = plot.series(name, stroke);
    series.colour = colour;
    return series;
  }

  Plot draw(const RatePlot& kind) const {
    Plot plot(clip_->name + ": " + kind.title, kRateLabel, kind.axis);
    size_t colour = 0;
    for (const MeasuredCurve& curve : results_->measured) {
      if (!curve.is_anchor || kind.frames == FrameSet::kAll) {
        Series& series =
            series_of(plot, curve.name, colour, curve.is_anchor ? Stroke::kDashed : Stroke::kSolid);
        for (const MeasuredPoint& point : curve.points) {
          const Summary summary = point.result().summary(kind.frames);
          series.add(summary.kbps, kind.figure(summary));
        }
      }
      if (kind.shows_overlays && curve.is_filtered()) {
        Series& plain = series_of(plot, curve.name + ", unfiltered", colour, Stroke::kLineOnly);
        for (const MeasuredPoint& point : curve.points) {
          const Summary summary = point.result().unfiltered().summary(kind.frames);
          plain.add(summary.kbps, kind.figure(summary));
        }
      }
      ++colour;
    }
    for (Curve curve : results_->overlays) {
      if (kind.shows_overlays && curve.frames == kind.frames) {
        std::ranges::sort(curve.points, {}, &RdPoint::rate);
        Series& series = series_of(plot, curve.name, colour, Stroke::kDashed);
        for (const RdPoint& point : curve.points) series.add(point.rate, point.psnr);
      }
      ++colour;
    }
    return plot;
  }

  std::string frame_plots() const {
    Plot bits("Rate of each frame", "Frame", {"kbit", Scale::kLog});
    Plot quality("PSNR of each frame", "Frame", "Y-PSNR (dB)");
    Plot requests("Requests for each WZ frame", "Frame", "Requests");
    requests.y.low = 0;
    for (size_t colour = 0; colour < shown_.size(); ++colour) {
      const Job& job = *shown_[colour].job;
      if (job.anchor && colour > 0) break;  // The anchors' curves would hide ours.
      const std::string name = job.curve + ", " + job.point;
      double index = 0;
      for (const FrameResult& frame : shown_[colour].result().frames) {
        series_of(bits, name + (frame.key ? ", key" : ", WZ"), colour,
                  frame.key ? Stroke::kDashed : Stroke::kSolid)
            .add(index, static_cast<double>(frame.bits) / 1000);
        series_of(quality, name, colour, Stroke::kLineOnly).add(index, psnr(frame.mse[0]));
        if (!frame.key)
          series_of(requests, name, colour, Stroke::kLineOnly).add(index, frame.requests);
        ++index;
      }
    }
    return bits.svg() + quality.svg() + requests.svg();
  }

  std::string pictures() const {
    const auto figure = [&](const std::string& url, const std::string& caption) {
      // Small frames are enlarged by a whole factor, which keeps their pixels square.
      const int width = clip_->format.width;
      const int factor = 352 / std::max(width, clip_->format.height);
      return fmt::format("<figure><img src=\"{}\" alt=\"{}\"{}>{}</figure>\n", escape_markup(url),
                         escape_markup(caption),
                         factor > 1 ? fmt::format(" width=\"{}\"", factor * width) : "",
                         element("figcaption", caption));
    };
    const int index = shown_frame(*clip_);
    const Frame original = read_frame(*clip_, index);
    std::string html = figure(png_data_url(original, clip_->format.range), "Original");
    for (const MeasuredPoint& point : shown_) {
      html += figure(
          point.measurement->picture,
          fmt::format("{}, {}: {:.2f} dB (clip: {:.1f} kbit/s)", point.job->curve, point.job->point,
                      psnr(point.result().frames.at(index).mse[0]), point.result().summary().kbps));
    }
    return html;
  }

  Table points() const {
    Table table({"curve", "point", "kbit/s", "Y-PSNR", "of mean error", "SSIM", "key kbit/s",
                 "key PSNR", "WZ kbit/s", "WZ PSNR", "requests a WZ frame", "encoder ms a frame",
                 "decoder ms a frame"});
    for (const MeasuredCurve& curve : results_->measured) {
      for (const MeasuredPoint& point : curve.points) {
        const PointResult& result = point.result();
        const Summary all = result.summary();
        const Summary key = result.summary(FrameSet::kKey);
        const Summary wz = result.summary(FrameSet::kWz);
        const auto ours = [&](double value) { return curve.is_anchor ? kNoValue : value; };
        table.add({curve.name,
                   point.job->point,
                   all.kbps,
                   all.psnr[0],
                   all.psnr_of_mean_mse[0],
                   {all.ssim, 4},
                   ours(key.kbps),
                   ours(key.psnr[0]),
                   ours(wz.kbps),
                   ours(wz.psnr[0]),
                   {ours(wz.requests), 1},
                   1000 * result.encoder.cpu_seconds / all.frames,
                   1000 * result.decoder.cpu_seconds / all.frames});
      }
    }
    return table;
  }

  std::string commands() const {
    const InputOptions& input = clip_->input;
    const bool is_thinned = clip_->frame_step > 1;
    const std::string source =
        is_thinned ? "15hz" + clip_->path.extension().string() : clip_->path.string();
    Arguments encode = {"wzenc",     source,     "-o",
                        "point.wzb", "--frames", std::to_string(clip_->frames)};
    if (!input.size.empty() || is_thinned)
      encode = encode + Arguments{"--size", is_thinned ? "qcif" : input.size};
    if (!input.rate.empty()) encode = encode + Arguments{"--fps", input.rate};
    if (!input.pixel_format.empty())
      encode = encode + Arguments{"--pixel-format", input.pixel_format};
    if (!input.stride.empty()) encode = encode + Arguments{"--stride", input.stride};
    if (input.luma_only) encode.emplace_back("--luma-only");
    const Arguments decode = {"wzdec", "point.wzb", "-o", "point.y4m", "--stats", "point.json"};
    std::string html = "<pre>";
    if (is_thinned) {
      html += escape_markup(fmt::format("# {} holds the frames 0, 2, 4 and so on of {}", source,
                                        clip_->path.string())) +
              '\n';
    }
    for (const MeasuredCurve& curve : results_->measured) {
      for (const MeasuredPoint& point : curve.points) {
        const Job& job = *point.job;
        html += escape_markup(job.anchor ? "# " + job.curve + ": " + describe_anchor(*job.anchor)
                                         : shell_line(encode + job.encoder) + " && " +
                                               shell_line(decode + job.decoder));
        html += '\n';
      }
    }
    return html + "</pre>\n";
  }

  const Sweep* sweep_;
  const ClipResults* results_;
  const Clip* clip_;
  std::vector<MeasuredPoint> shown_;  // One for each measured curve.
};

std::string overview(const Sweep& sweep, const Comparison& comparison) {
  std::string html =
      element(
          "p",
          "A rate is the size of the received stream over the clip's duration. Key frames are "
          "charged their H.264 slices, and WZ frames all the rest. PSNR is the mean over frames. "
          "Times are CPU times. The encoders' leave out loading the program, and only wzvc's "
          "include writing.") +
      "<pre id=\"command\">" + escape_markup(shell_line(Arguments{"wzrd"} + sweep.arguments)) +
      "</pre>\n";
  if (!comparison.notes.empty()) {
    html += "<ul>\n";
    for (const std::string& note : comparison.notes) html += element("li", note);
    html += "</ul>\n";
  }
  if (comparison.bd.empty()) return html;
  return html + element("h2", "BD figures") +
         element("p",
                 fmt::format("A negative BD-rate means fewer bits for the same {}. Curves are "
                             "interpolated by {}. Unfiltered means without our post-filter.",
                             sweep.weighs_colour ? "PSNR of Y, U and V, weighted 6:1:1" : "Y-PSNR",
                             sweep.method == BdMethod::kCubic ? "one least-squares cubic"
                                                              : "monotone piecewise cubics")) +
         block("wide", bd_table(comparison.bd, any_note(comparison.bd)).html());
}

/// Also writes its files.
std::string write_frontier(const Sweep& sweep, const Comparison& comparison) {
  const Frontier frontier = frontier_of(comparison, sweep.method);
  const std::string svg = frontier.plot().svg();
  write_file(sweep.out / kFrontierCsv, frontier.table().csv());
  write_file(sweep.out / kFrontierPlot, svg);
  if (frontier.points.size() < 2) return "";
  return element("h2", "Bits against the encoder's work") + block("plots", svg) +
         block("wide", frontier.table().html());
}

}  // namespace

std::vector<std::filesystem::path> result_files(const Sweep& sweep) {
  std::vector<std::filesystem::path> files;
  for (const char* name :
       {kPointsCsv, kPointsJson, kBdCsv, kBdLatex, kFrontierCsv, kFrontierPlot, kReport})
    files.push_back(sweep.out / name);
  for (const Clip& clip : sweep.clips) {
    for (const RatePlot& kind : rate_plots(clip)) files.push_back(plot_file(sweep, clip, kind));
  }
  return files;
}

void write_results(const Sweep& sweep, const Comparison& comparison) {
  write_file(sweep.out / kPointsCsv, point_table(comparison).csv());
  write_file(sweep.out / kPointsJson, comparison_json(sweep, comparison));
  write_file(sweep.out / kBdCsv, bd_table(comparison.bd, true).csv());
  write_file(sweep.out / kBdLatex,
             bd_table(comparison.bd, false).latex_with_notes(comparison.caveats));

  std::string links;
  std::string sections;
  for (size_t index = 0; index < comparison.clips.size(); ++index) {
    const ClipResults& results = comparison.clips[index];
    const std::string name = escape_markup(results.clip->name);
    links += fmt::format("<a href=\"#clip{}\">{}</a>\n", index, name);
    sections += fmt::format("<h2 id=\"clip{}\">{}</h2>\n", index, name) +
                ClipSection(sweep, results).write();
  }
  write_file(
      sweep.out / kReport,
      fmt::format("<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
                  "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                  "<title>{0}</title>\n<style>\n{1}</style>\n<h1>{0}</h1>\n<nav>\n{2}</"
                  "nav>\n{3}{4}</html>\n",
                  "Rate-distortion report", embedded::report_style(), links,
                  overview(sweep, comparison) + write_frontier(sweep, comparison), sections));
}

}  // namespace wzvc
