#pragma once

#include <array>
#include <map>

#include "codec/frame/frame_layout.h"

namespace wzvc {

/// A learned model is too confident on some videos, and not confident enough on others. This learns
/// a factor on the LLRs of each kind of bit plane from the code blocks that have been decoded.
class LlrCalibration {
 public:
  float factor(const BandSet& set, const BitPlane& plane) const;

  /// Learns from a code block that had this `entropy` under the scaled LLRs, and turned out to have
  /// a code length of `ideal_bits`. A `rate` of 1 would about undo the whole difference.
  void learn(const BandSet& set, const BitPlane& plane, float entropy, float ideal_bits,
             float rate);

 private:
  /// The colour plane, the first band, the pass, and whether it is the lowest bit plane.
  using Kind = std::array<int, 4>;
  static Kind kind_of(const BandSet& set, const BitPlane& plane);

  std::map<Kind, float> log_factors_;
};

}  // namespace wzvc
