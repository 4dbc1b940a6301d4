#pragma once

#include "evaluation/output/plot.h"
#include "evaluation/rd/comparison.h"
#include "evaluation/rd/presentation.h"

/// Compression against the encoder's work: each curve of a sweep as one point.
namespace wzvc {

struct FrontierPoint {
  std::string curve;
  bool is_anchor = false;
  /// Means over the clips, in per cent against the reference.
  double bd_rate = kNoValue;
  double unfiltered_bd_rate = kNoValue;
  /// The geometric mean over clips and points, in milliseconds for a frame.
  double encoder_cpu = kNoValue;
  double delay_frames = kNoValue;  // The most.
};

struct Frontier {
  /// x264 veryfast if the sweep has it, and else its first anchor. Empty if there is none.
  std::string reference;
  /// Of the curves that have a time, and a BD-rate on every clip.
  std::vector<FrontierPoint> points;

  Table table() const;
  Plot plot(const Presentation& look) const;
};

Frontier frontier_of(const Comparison& comparison, BdMethod method);

}  // namespace wzvc
