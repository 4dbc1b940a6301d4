#pragma once

#include <string>
#include <vector>

#include "evaluation/rd/quality_measure.h"
#include "evaluation/rd/rate_unit.h"
#include "evaluation/runs/codec_point.h"

/// Bjøntegaard's differences between two rate-distortion curves.
namespace wzvc {

/// A cubic needs four.
inline constexpr size_t kMinBdPoints = 4;

struct RdPoint {
  double rate = 0;  // In its curve's unit.
  double psnr = 0;  // Or its curve's other measure of quality.

  bool operator==(const RdPoint&) const = default;
};

struct Curve {
  std::string name;
  std::vector<RdPoint> points;  // In any order.
  std::string clip = {};        // Empty if unknown.
  FrameSet frames = FrameSet::kAll;
  RateUnit unit = RateUnit::kKbps;
  std::string measure = std::string(kPsnr);  // Of quality. Higher must be better.
  int frame_count = 0;                       // Of the whole clip; 0 if unknown.
};

enum class BdMethod : uint8_t {
  kPiecewise,  // Monotone piecewise cubics (Fritsch and Butland).
  kCubic       // One least-squares cubic, as in VCEG-M33.
};

/// A BD-rate or BD-PSNR, or the reason why it cannot be computed.
struct BdFigure {
  double value = kNoValue;
  std::string problem;
};

/// How many percent more bits `test` needs than `anchor`, over the qualities that both reach.
BdFigure bd_rate(const Curve& anchor, const Curve& test, BdMethod method);

/// How far `test` lies above `anchor`, in dB or in the unit of their measure, over the rates that
/// both reach.
BdFigure bd_psnr(const Curve& anchor, const Curve& test, BdMethod method);

}  // namespace wzvc
