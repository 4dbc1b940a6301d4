#include "evaluation/rd/comparison.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "evaluation/rd/curve_file.h"
#include "evaluation/runs/standard_clip.h"
#include "support/names.h"

namespace wzvc {
namespace {

bool any_frame(const MeasuredCurve& curve, const auto& test) {
  return std::ranges::any_of(curve.points, [&](const MeasuredPoint& point) {
    return std::ranges::any_of(point.result().frames, test);
  });
}

/// Whether key and WZ frames take turns and the key frames have the standard QPs, as for DISCOVER's
/// published points. Better key frames would lower the WZ rate.
bool is_coded_as_published(const MeasuredCurve& curve) {
  return std::ranges::all_of(curve.points, [](const MeasuredPoint& point) {
    if (point.job->has_own_key_qp) return false;
    const std::vector<FrameResult>& frames = point.result().frames;
    for (size_t index = 0; index + 1 < frames.size(); ++index) {
      if (frames[index].key != (index % 2 == 0)) return false;
    }
    return true;
  });
}

BdRow make_row(const Curve& anchor, const Curve& test, BdMethod method) {
  return {test.clip.empty() ? anchor.clip : test.clip,
          test.frames,
          test.name,
          anchor.name,
          bd_rate(anchor, test, method),
          bd_psnr(anchor, test, method),
          test.measure};
}

void add_published_points(ClipResults& results, Comparison& comparison) {
  const Clip& clip = *results.clip;
  if (clip.conditions == nullptr || clip.conditions->published_wz.empty()) return;
  if (const std::string difference = difference_from_published(clip); !difference.empty()) {
    comparison.notes.push_back(fmt::format(
        "{}: no comparison with DISCOVER's points, which are for the luma of the whole clip at "
        "15 Hz: {}",
        clip.name, difference));
    return;
  }
  Curve& published =
      results.overlays.emplace_back(Curve{kPublishedCurve, {}, clip.name, FrameSet::kWz});
  for (const auto& [kbps, psnr] : clip.conditions->published_wz)
    published.points.push_back({kbps, psnr});
  results.has_published = true;
  comparison.add_caveat(fmt::format(
      "{}: DISCOVER's points were measured on its own copy of the whole clip, at GOP 2 "
      "and with its key-frame QPs, so the comparison with these {} frames is approximate",
      clip.name, clip.frames));
}

void add_overlays(const Sweep& sweep, ClipResults& results) {
  const Clip& clip = *results.clip;
  for (Curve curve : sweep.overlays) {
    if (curve.clip != clip.name) continue;
    const auto is_taken = [&] {
      return std::ranges::count(results.measured, curve.name, &MeasuredCurve::name) > 0 ||
             std::ranges::any_of(results.overlays, [&](const Curve& other) {
               return other.name == curve.name && other.frames == curve.frames;
             });
    };
    while (is_taken()) curve.name += " (overlay)";
    results.overlays.push_back(curve);
  }
}

void choose_quality(const Sweep& sweep, ClipResults& results, Comparison& comparison) {
  const bool lacks_colour = sweep.quality == BdQuality::kWeighted && !results.clip->format.colour;
  results.quality = lacks_colour ? BdQuality::kLuma : sweep.quality;
  if (results.quality >= BdQuality::kSsim) return;
  results.uses_mean_error = std::ranges::any_of(results.measured, [&](const MeasuredCurve& curve) {
    return any_frame(curve, [&](const FrameResult& frame) {
      return frame.mse[0] == 0 ||
             (results.quality == BdQuality::kWeighted && frame.mse[1] * frame.mse[2] == 0);
    });
  });
  if (!results.uses_mean_error) return;
  comparison.add_caveat(
      results.clip->name +
      ": some frames are lossless and count as 100 dB in the mean PSNR, so its BD "
      "figures use the PSNR of the mean error");
}

/// Some anchors have no GOP to choose, and suit every curve.
bool shares_gop(const MeasuredCurve& ours, const MeasuredCurve& anchor) {
  const int own = ours.points[0].job->gop;
  const int other = anchor.points[0].job->anchor->gop;
  return own == 0 || other == 0 || own == other;
}

void add_bd_rows(ClipResults results, BdMethod method, Comparison& comparison) {
  const BdQuality quality = results.quality;
  const bool in_psnr = quality < BdQuality::kSsim;
  for (const MeasuredCurve& ours : results.measured) {
    if (ours.is_anchor) break;
    const auto add = [&](const Curve& anchor, const Curve* unfiltered_anchor) {
      BdRow& row = comparison.bd.emplace_back(
          make_row(anchor, results.curve_of(ours, anchor.frames), method));
      if (!in_psnr || !ours.is_filtered() || unfiltered_anchor == nullptr) return;
      const BdFigure plain =
          bd_rate(*unfiltered_anchor, results.curve_of(ours, anchor.frames, true), method);
      if (plain.problem.empty()) row.unfiltered_rate = plain.value;
    };
    const auto add_measured = [&](const MeasuredCurve& other, FrameSet set) {
      const Curve plain = results.curve_of(other, set, true);
      const bool is_filtered_anchor = other.is_anchor && other.points[0].job->anchor->filtered;
      add(results.curve_of(other, set), is_filtered_anchor ? nullptr : &plain);
    };
    for (const MeasuredCurve& other : results.measured) {
      if (other.is_anchor && shares_gop(ours, other)) add_measured(other, FrameSet::kAll);
    }
    results.quality = BdQuality::kLuma;  // An overlay has only the luma's PSNR.
    for (const Curve& overlay : results.overlays) {
      const bool is_published = results.has_published && &overlay == results.overlays.data();
      if (!in_psnr) break;
      if (is_published && !is_coded_as_published(ours)) continue;
      add(overlay, &overlay);
      if (is_published)
        comparison.bd.back().caveat = "approximate: DISCOVER used its own copy of the clip";
    }
    results.quality = quality;
    const MeasuredCurve& first = results.measured.front();
    if (&ours == &first) continue;
    add_measured(first, FrameSet::kAll);
    // WZ rates compare only where the same frames are WZ frames.
    if (std::ranges::equal(first.points[0].result().frames, ours.points[0].result().frames, {},
                           &FrameResult::key, &FrameResult::key)) {
      add_measured(first, FrameSet::kWz);
    }
  }
}

}  // namespace

Curve ClipResults::curve_of(const MeasuredCurve& curve, FrameSet set, bool unfiltered) const {
  Curve result = {curve.name, {}, clip->name, set};
  if (quality >= BdQuality::kSsim)
    result.measure = quality == BdQuality::kSsim ? "SSIM" : "MS-SSIM";
  result.frame_count = clip->frames;
  for (const MeasuredPoint& point : curve.points) {
    const Summary sum =
        unfiltered ? point.result().unfiltered().summary(set) : point.result().summary(set);
    if (sum.frames == 0) continue;
    const auto [y, u, v] = uses_mean_error ? sum.psnr_of_mean_mse : sum.psnr;
    const std::array qualities = {y, (6 * y + u + v) / 8, sum.ssim, sum.ms_ssim};
    result.points.push_back({sum.kbps, qualities.at(static_cast<size_t>(quality))});
  }
  return result;
}

std::string BdRow::note() const {
  std::string text;
  for (const std::string& part :
       {rate.problem, psnr.problem == rate.problem ? "" : psnr.problem, caveat}) {
    if (!part.empty()) text += (text.empty() ? "" : ". Also, ") + part;
  }
  return text;
}

void Comparison::add_caveat(const std::string& text) {
  notes.push_back(text);
  caveats.push_back(text);
}

Comparison compare(const Sweep& sweep, const Measurements& measurements) {
  Comparison comparison;
  for (const Clip& clip : sweep.clips) comparison.clips.push_back({&clip, {}, {}});
  for (size_t index = 0; index < sweep.jobs.size(); ++index) {
    const Job& job = sweep.jobs[index];
    const std::optional<Measurement>& measurement = measurements[index];
    if (!measurement) continue;
    std::vector<MeasuredCurve>& curves = comparison.clips[job.clip].measured;
    if (curves.empty() || curves.back().name != job.curve)
      curves.push_back({job.curve, job.anchor.has_value(), {}});
    curves.back().points.push_back({&job, &*measurement});
  }
  for (ClipResults& results : comparison.clips) {
    add_published_points(results, comparison);
    add_overlays(sweep, results);
    choose_quality(sweep, results, comparison);
    add_bd_rows(results, sweep.method, comparison);
  }
  return comparison;
}

CurvePairs compare_curves(const std::vector<Curve>& anchors, const std::vector<Curve>& tests,
                          BdMethod method) {
  CurvePairs pairs;
  std::set<const Curve*> used;
  for (const Curve& test : tests) {
    std::vector<const Curve*> matches;
    for (const Curve& anchor : anchors) {
      const bool same_clip = anchor.clip.empty() || test.clip.empty() ||
                             lower_case(anchor.clip) == lower_case(test.clip);
      if (same_clip && anchor.frames == test.frames) matches.push_back(&anchor);
    }
    if (std::ranges::count(matches, test.name, &Curve::name) > 0)
      std::erase_if(matches, [&](const Curve* anchor) { return anchor->name != test.name; });
    if (matches.empty()) pairs.unpaired_tests.push_back(test);
    for (const Curve* anchor : matches) pairs.rows.push_back(make_row(*anchor, test, method));
    used.insert(matches.begin(), matches.end());
  }
  std::ranges::copy_if(anchors, std::back_inserter(pairs.unpaired_anchors),
                       [&](const Curve& anchor) { return !used.contains(&anchor); });
  return pairs;
}

bool any_note(const std::vector<BdRow>& rows) {
  return std::ranges::any_of(rows, [](const BdRow& row) { return !row.note().empty(); });
}

Table bd_table(const std::vector<BdRow>& rows, bool with_notes) {
  const bool in_psnr = rows.empty() || rows[0].measure == kPsnr;
  std::vector<std::string> columns = {
      "clip",
      "frames",
      "curve",
      "against",
      in_psnr ? "BD-rate (%)" : fmt::format("BD-rate at equal {} (%)", rows[0].measure),
      in_psnr ? "BD-PSNR (dB)" : "BD-" + rows[0].measure};
  if (with_notes) columns.emplace_back("note");
  const bool any_filter =
      std::ranges::any_of(rows, [](const BdRow& row) { return !std::isnan(row.unfiltered_rate); });
  if (any_filter) columns.emplace_back("unfiltered BD-rate (%)");
  Table table(columns);
  const auto cell = [&](const BdFigure& figure, int decimals) {
    return figure.problem.empty() || with_notes ? Cell(figure.value, decimals) : Cell("n/a");
  };
  for (const BdRow& row : rows) {
    std::vector<Cell> cells = {row.clip,          frame_set_name(row.frames),
                               row.curve,         row.anchor,
                               cell(row.rate, 2), cell(row.psnr, in_psnr ? 2 : 4)};
    if (with_notes) cells.emplace_back(row.note());
    if (any_filter) cells.emplace_back(row.unfiltered_rate);
    table.add(cells);
  }
  return table;
}

Table point_table(const Comparison& comparison) {
  std::vector<std::string> columns = {"clip",
                                      "curve",
                                      "point",
                                      "frame_set",
                                      "frames",
                                      "kbps",
                                      "psnr_y",
                                      "psnr_u",
                                      "psnr_v",
                                      "psnr_y_of_mean_mse",
                                      "psnr_u_of_mean_mse",
                                      "psnr_v_of_mean_mse",
                                      "ssim",
                                      "side_info_psnr",
                                      "ideal_kbps",
                                      "requests_per_frame",
                                      "failed_words",
                                      "encoder_cpu_seconds",
                                      "decoder_cpu_seconds"};
  const bool any_filter = std::ranges::any_of(comparison.clips, [](const ClipResults& results) {
    return std::ranges::any_of(results.measured, &MeasuredCurve::is_filtered);
  });
  if (any_filter) columns.insert(columns.end(), {"unfiltered_y", "unfiltered_u", "unfiltered_v"});
  columns.emplace_back("ms_ssim");
  Table table(columns);
  for (const ClipResults& results : comparison.clips) {
    for (const MeasuredCurve& curve : results.measured) {
      for (const FrameSet set : kFrameSets) {
        for (const MeasuredPoint& point : curve.points) {
          const PointResult& result = point.result();
          const Summary sum = result.summary(set);
          if (sum.frames == 0 || (curve.is_anchor && set != FrameSet::kAll)) continue;
          const auto for_wz = [&](const Cell& cell) {
            return set == FrameSet::kWz ? cell : Cell(kNoValue);
          };
          const auto for_all = [&](double seconds) {
            return Cell(set == FrameSet::kAll ? seconds : kNoValue, 3);
          };
          std::vector<Cell> cells = {results.clip->name,
                                     curve.name,
                                     point.job->point,
                                     frame_set_name(set),
                                     sum.frames,
                                     {sum.kbps, 4},
                                     {sum.psnr[0], 4},
                                     {sum.psnr[1], 4},
                                     {sum.psnr[2], 4},
                                     {sum.psnr_of_mean_mse[0], 4},
                                     {sum.psnr_of_mean_mse[1], 4},
                                     {sum.psnr_of_mean_mse[2], 4},
                                     {sum.ssim, 6},
                                     for_wz({sum.side_info_psnr, 4}),
                                     for_wz({sum.ideal_kbps, 4}),
                                     for_wz(sum.requests),
                                     for_wz(sum.failed_words),
                                     for_all(result.encoder.cpu_seconds),
                                     for_all(result.decoder.cpu_seconds)};
          const Summary plain = result.unfiltered().summary(set);
          for (const double psnr : plain.psnr) {
            if (any_filter) cells.emplace_back(psnr, 4);
          }
          cells.emplace_back(sum.ms_ssim, 6);
          table.add(cells);
        }
      }
    }
  }
  return table;
}

}  // namespace wzvc
