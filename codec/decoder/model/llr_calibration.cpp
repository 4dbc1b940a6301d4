#include "codec/decoder/model/llr_calibration.h"

#include <algorithm>

#include "support/exact_math.h"

namespace wzvc {

LlrCalibration::Kind LlrCalibration::kind_of(const BandSet& set, const BitPlane& plane) {
  // The passes do not overlap, so a pass's first position identifies it.
  const int pass = set.positions.empty() ? -1 : set.positions[0];
  return {set.bands[0].plane, set.bands[0].band, pass, std::min(plane.shift, 1)};
}

float LlrCalibration::factor(const BandSet& set, const BitPlane& plane) const {
  const auto found = log_factors_.find(kind_of(set, plane));
  return found == log_factors_.end() ? 1 : exact::exp(found->second);
}

void LlrCalibration::learn(const BandSet& set, const BitPlane& plane, float entropy,
                           float ideal_bits, float rate) {
  // The derivative of the code length by the logarithm of the factor is ideal_bits - entropy. The
  // second derivative is about twice their mean, so this is a damped Newton step. The constant
  // makes a short code block count for little.
  const float step = (entropy - ideal_bits) / (entropy + ideal_bits + 100);
  float& log_factor = log_factors_[kind_of(set, plane)];
  // The upper limit keeps the LLRs under kMaxLlr.
  log_factor = std::clamp(log_factor + rate * step, -0.6F, 0.6F);
}

}  // namespace wzvc
