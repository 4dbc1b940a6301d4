#include "evaluation/rd/clip_section.h"

#include <algorithm>
#include <cmath>

#include "evaluation/metrics/picture_quality.h"
#include "evaluation/output/png.h"
#include "evaluation/rd/bit_plane_plots.h"
#include "evaluation/rd/html.h"
#include "sequences/description.h"

namespace wzvc {
namespace {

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
       [](const Summary& sum) { return sum.ssim; }},
      {"ms-ssim", "whole stream, MS-SSIM", "MS-SSIM", FrameSet::kAll,
       [](const Summary& sum) { return sum.ms_ssim; }}};
  if (clip.format.colour) {
    plots.push_back({"u", "whole stream, U", "U-PSNR (dB)", FrameSet::kAll, mean_psnr<1>});
    plots.push_back({"v", "whole stream, V", "V-PSNR (dB)", FrameSet::kAll, mean_psnr<2>});
  }
  return plots;
}

std::filesystem::path plot_file(const Sweep& sweep, const Clip& clip, const RatePlot& kind) {
  return sweep.out / (escape_file_name(clip.name) + "-" + kind.suffix + ".svg");
}

/// One clip's part of the report.
class ClipSection {
 public:
  ClipSection(const Sweep& sweep, const ClipResults& results)
      : sweep_(&sweep), results_(&results), clip_(results.clip) {
    // Our curves at the chosen quality, and each anchor where its rate is nearest to the first.
    for (const MeasuredCurve& curve : results.measured) {
      if (!is_drawn(sweep, results, curve)) continue;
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
  ClipHtml write() const {
    const VideoFormat& format = clip_->format;
    std::string html =
        element("p", fmt::format("{}x{}, {} frames at {} Hz, {}{}.", format.width, format.height,
                                 clip_->frames, rate_text(format.rate),
                                 format.colour ? "colour" : "luma only",
                                 clip_->frame_step > 1 ? "; every second frame of a standard clip"
                                 : clip_->conditions != nullptr ? "; a standard clip"
                                                                : ""));
    std::string lead;
    std::string plots;
    for (const RatePlot& kind : rate_plots(*clip_)) {
      const std::string svg = draw(kind).svg();
      sweep_->presentation.write_plot(plot_file(*sweep_, *clip_, kind), svg);
      (lead.empty() ? lead : plots) += svg;
    }
    const std::string bit_planes = bit_plane_plots(shown_, sweep_->presentation);
    return {
        lead,
        html + element("h3", "More curves") + block("plots", plots) +
            element("h3", "Frame by frame") + block("plots", frame_plots()) +
            (bit_planes.empty()
                 ? ""
                 : element("h3", "Bands and bit planes of the luma") + block("plots", bit_planes)) +
            element("h3", fmt::format("Frame {}", shown_frame(*clip_))) +
            element("p", "Each anchor is shown at its point nearest in rate to the first curve.") +
            block("pictures", pictures()) + element("h3", "Points, requests and time") +
            block("wide", points().html()) + folded("Commands for each point", commands())};
  }

 private:
  /// A curve keeps its colour from plot to plot.
  static Series& series_of(Plot& plot, const std::string& name, size_t colour, Stroke stroke) {
    Series& series = plot.series(name, stroke);
    series.colour = colour;
    return series;
  }

  Plot draw(const RatePlot& kind) const {
    const Presentation& look = sweep_->presentation;
    const bool limits_psnr = kind.axis == look.psnr.label;
    Plot plot(clip_->name + ": " + kind.title, look.rate,
              limits_psnr ? look.psnr : Axis(kind.axis));
    size_t colour = 0;
    for (const MeasuredCurve& curve : results_->measured) {
      if (!is_drawn(*sweep_, *results_, curve)) continue;
      if (!curve.is_anchor || kind.frames == FrameSet::kAll) {
        Series& series = series_of(plot, look.label_of(curve.name), colour,
                                   curve.is_anchor ? Stroke::kDashed : Stroke::kSolid);
        for (const MeasuredPoint& point : curve.points) {
          const Summary summary = point.result().summary(kind.frames);
          series.add(summary.kbps, kind.figure(summary));
        }
      }
      if (kind.shows_overlays && curve.is_filtered()) {
        Series& plain =
            series_of(plot, look.label_of(curve.name) + ", unfiltered", colour, Stroke::kLineOnly);
        for (const MeasuredPoint& point : curve.points) {
          const Summary summary = point.result().unfiltered().summary(kind.frames);
          plain.add(summary.kbps, kind.figure(summary));
        }
      }
      ++colour;
    }
    for (Curve curve : results_->overlays) {
      if (kind.shows_overlays && curve.frames == kind.frames && look.draws(curve.name, true)) {
        std::ranges::sort(curve.points, {}, &RdPoint::rate);
        Series& series = series_of(plot, look.label_of(curve.name), colour, Stroke::kDashed);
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
    Plot side_info("PSNR of each frame's side information", "Frame", "Y-PSNR (dB)");
    requests.y.low = 0;
    for (size_t colour = 0; colour < shown_.size(); ++colour) {
      const Job& job = *shown_[colour].job;
      if (job.anchor && colour > 0) break;  // The anchors' curves would hide ours.
      const std::string name = sweep_->presentation.label_of(job.curve) + ", " + job.point;
      double index = 0;
      for (const FrameResult& frame : shown_[colour].result().frames) {
        series_of(bits, name + (frame.key ? ", key" : ", WZ"), colour,
                  frame.key ? Stroke::kDashed : Stroke::kSolid)
            .add(index, static_cast<double>(frame.bits) / 1000);
        series_of(quality, name, colour, Stroke::kLineOnly).add(index, psnr(frame.mse[0]));
        if (!frame.key)
          series_of(requests, name, colour, Stroke::kLineOnly).add(index, frame.requests);
        if (!frame.key)
          series_of(side_info, name, colour, Stroke::kLineOnly).add(index, frame.side_info_psnr);
        ++index;
      }
    }
    return bits.svg() + quality.svg() + side_info.svg() + requests.svg();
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
    if (input.frame_step > 1)
      encode = encode + Arguments{"--frame-step", std::to_string(input.frame_step)};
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
        const std::string origin = job.anchor ? describe_anchor(*job.anchor) : job.origin;
        html += escape_markup(!origin.empty() ? "# " + job.curve + ": " + origin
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
  std::vector<MeasuredPoint> shown_;  // One for each measured curve that is drawn.
};

}  // namespace

ClipHtml write_clip_section(const Sweep& sweep, const ClipResults& results) {
  return ClipSection(sweep, results).write();
}

std::vector<std::filesystem::path> plot_files(const Sweep& sweep, const Clip& clip) {
  std::vector<std::filesystem::path> files;
  for (const RatePlot& kind : rate_plots(clip)) files.push_back(plot_file(sweep, clip, kind));
  return files;
}

bool is_drawn(const Sweep& sweep, const ClipResults& results, const MeasuredCurve& curve) {
  constexpr int kFewAnchors = 3;
  const auto is_main_anchor = [](const MeasuredCurve& other) {
    return other.is_anchor && other.is_main();
  };
  const bool draws_all =
      std::ranges::count(results.measured, true, &MeasuredCurve::is_anchor) <= kFewAnchors ||
      std::ranges::none_of(results.measured, is_main_anchor);
  return sweep.presentation.draws(curve.name, draws_all || curve.is_main());
}

}  // namespace wzvc
