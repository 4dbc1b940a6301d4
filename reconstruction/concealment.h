#pragma once

#include <span>
#include <vector>

#include "sideinfo/correlation/noise_model.h"

namespace wzvc {

/// The best estimate of a band whose word failed. The words before it have left each coefficient
/// some bins that it may still lie in; the estimate is its mean over all of them, by the beliefs.
class Concealment {
 public:
  /// The beliefs outlive it.
  Concealment(const Beliefs& beliefs, int band);

  /// Adds one possible bin for each coefficient. Those of a coefficient must not overlap.
  void allow(std::span<const float> low, std::span<const float> high);

  /// With no bin allowed, a coefficient stays at the centre of its beliefs.
  void estimate(std::span<float> values) const;

 private:
  const Beliefs* beliefs_;
  int band_;
  std::vector<double> masses_;
  std::vector<double> moments_;
};

}  // namespace wzvc
