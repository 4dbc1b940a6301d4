#pragma once

#include <array>
#include <string>
#include <vector>

#include "evaluation/output/table.h"
#include "evaluation/rd/point_store.h"

/// A sweep's measurements sorted into curves, and the BD figures between those.
namespace wzvc {

inline constexpr std::array<FrameSet, 3> kFrameSets = {FrameSet::kAll, FrameSet::kKey,
                                                       FrameSet::kWz};

struct MeasuredPoint {
  const Job* job;
  const Measurement* measurement;

  const PointResult& result() const { return measurement->result; }
};

struct MeasuredCurve {
  std::string name;
  bool is_anchor = false;
  std::vector<MeasuredPoint> points;

  bool is_filtered() const { return points[0].result().is_filtered(); }
  /// Whether a report draws it unless the user chooses otherwise.
  bool is_main() const { return !is_anchor || points[0].job->anchor->anchor.is_main(); }
};

struct ClipResults {
  const Clip* clip;
  std::vector<MeasuredCurve> measured;  // Ours first.
  std::vector<Curve> overlays;          // Published points and the user's.
  bool has_published = false;           // The first overlay is DISCOVER's.
  /// One lossless frame, such as a black one, would swamp a mean of PSNRs.
  bool uses_mean_error = false;
  BdQuality quality = BdQuality::kLuma;

  /// As the BD figures take it.
  Curve curve_of(const MeasuredCurve& curve, FrameSet set = FrameSet::kAll,
                 bool unfiltered = false) const;
};

struct BdRow {
  std::string clip;
  FrameSet frames;
  std::string curve;
  std::string anchor;
  BdFigure rate;
  BdFigure psnr;  // The gain in `measure`.
  std::string measure = std::string(kPsnr);
  /// The BD-rate with neither curve's post-filter, if ours has one. Not for a filtered anchor.
  double unfiltered_rate = kNoValue;
  std::string caveat = {};

  /// Why a figure is missing, and the caveat.
  std::string note() const;
};

/// Holds pointers into the sweep and the measurements that it was made from.
struct Comparison {
  std::vector<ClipResults> clips;
  std::vector<BdRow> bd;
  std::vector<std::string> notes;  // To show beside the figures.
  /// The notes that qualify a BD figure, and so belong wherever the table is printed.
  std::vector<std::string> caveats;

  void add_caveat(const std::string& text);
};

/// Compares each curve of our codec with each anchor of its GOP, each overlay and the first of
/// ours.
Comparison compare(const Sweep& sweep, const Measurements& measurements);

struct CurvePairs {
  std::vector<BdRow> rows;
  /// The curves that are in no row.
  std::vector<Curve> unpaired_anchors;
  std::vector<Curve> unpaired_tests;
};

/// Compares each test curve with the anchor curves of the same clip and frames: only with the one
/// of the same name, if there is one.
CurvePairs compare_curves(const std::vector<Curve>& anchors, const std::vector<Curve>& tests,
                          BdMethod method);

bool any_note(const std::vector<BdRow>& rows);

/// Without notes, a missing figure reads "n/a". All rows have the same quality measure.
Table bd_table(const std::vector<BdRow>& rows, bool with_notes);

/// rd.csv: a row for each point and set of frames.
Table point_table(const Comparison& comparison);

}  // namespace wzvc
