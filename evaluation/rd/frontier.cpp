#include "evaluation/rd/frontier.h"

#include <fmt/format.h>

#include <algorithm>

namespace wzvc {
namespace {

const MeasuredCurve* find_curve(const ClipResults& results, const std::string& name) {
  const auto found = std::ranges::find(results.measured, name, &MeasuredCurve::name);
  return found == results.measured.end() ? nullptr : &*found;
}

FrontierPoint point_of(const MeasuredCurve& named, const std::string& reference,
                       const Comparison& comparison, BdMethod method) {
  FrontierPoint point = {named.name, named.is_anchor, 0, named.is_filtered() ? 0 : kNoValue};
  const auto clips = static_cast<double>(comparison.clips.size());
  double log_cpu = 0;
  for (const ClipResults& results : comparison.clips) {
    const MeasuredCurve* curve = find_curve(results, named.name);
    const MeasuredCurve* anchor = find_curve(results, reference);
    if (curve == nullptr || anchor == nullptr) return {};
    const auto share = [&](bool unfiltered) {
      const BdFigure figure = bd_rate(results.curve_of(*anchor),
                                      results.curve_of(*curve, FrameSet::kAll, unfiltered), method);
      return figure.problem.empty() ? figure.value / clips : kNoValue;
    };
    point.bd_rate += share(false);
    point.unfiltered_bd_rate += share(true);
    for (const MeasuredPoint& measured : curve->points) {
      const PointResult& result = measured.result();
      log_cpu += std::log(1000 * result.encoder.cpu_seconds / results.clip->frames) /
                 static_cast<double>(curve->points.size());
      point.delay_frames = std::fmax(point.delay_frames, result.delay_frames);
    }
  }
  point.encoder_cpu = std::exp(log_cpu / clips);
  return point;
}

}  // namespace

Frontier frontier_of(const Comparison& comparison, BdMethod method) {
  Frontier frontier;
  const std::vector<MeasuredCurve>& curves = comparison.clips[0].measured;
  for (const MeasuredCurve& curve : curves) {
    if (curve.name == "x264 veryfast" || (curve.is_anchor && frontier.reference.empty())) {
      frontier.reference = curve.name;
    }
  }
  for (const MeasuredCurve& curve : curves) {
    const FrontierPoint point = point_of(curve, frontier.reference, comparison, method);
    if (std::isfinite(point.bd_rate + point.encoder_cpu)) frontier.points.push_back(point);
  }
  return frontier;
}

Table Frontier::table() const {
  Table table({"curve", "against", "BD-rate (%)", "unfiltered BD-rate (%)", "encoder ms a frame",
               "delay (frames)"});
  for (const FrontierPoint& point : points) {
    table.add({point.curve,
               reference,
               point.bd_rate,
               point.unfiltered_bd_rate,
               {point.encoder_cpu, 3},
               {point.delay_frames, 0}});
  }
  return table;
}

Plot Frontier::plot(const Presentation& look) const {
  Plot plot("Bits against the encoder's work (in brackets: frames of delay)",
            {"Encoder CPU (ms a frame)", Scale::kLog}, "BD-rate against " + reference + " (%)");
  for (const FrontierPoint& point : points) {
    const std::string label = point.curve.substr(point.curve.find(' ') + 1);
    const auto without = [&](std::string text, std::string_view part) {
      const size_t at = text.find(part);
      return at == std::string::npos ? text : text.erase(at, part.size());
    };
    const std::string name = without(without(label, " zerolatency"), " + filter");
    // What the legend says need not stand at each point.
    const std::string family = (point.is_anchor ? "x264" : "wzvc") + label.substr(name.size());
    const std::string shown = look.labels.contains(point.curve) ? look.label_of(point.curve) : name;
    const std::string delay =
        std::isnan(point.delay_frames) ? "" : fmt::format(" ({:.0f})", point.delay_frames);
    plot.series(family, Stroke::kMarkersOnly)
        .points.push_back({point.encoder_cpu,
                           {point.bd_rate, NAN, NAN},
                           label.ends_with(" + filter") ? "" : shown + delay});
    if (std::isnan(point.unfiltered_bd_rate)) continue;
    plot.series("wzvc unfiltered", Stroke::kMarkersOnly)
        .add(point.encoder_cpu, point.unfiltered_bd_rate);
  }
  return plot;
}

}  // namespace wzvc
