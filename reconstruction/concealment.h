#pragma once

#include <span>
#include <vector>

#include "sideinfo/correlation/noise_model.h"

namespace wzvc {

/// Estimates a band whose code block failed. The earlier code blocks leave each coefficient a set
/// of possible bins, and the estimate is its conditional mean over those bins.
class Concealment {
 public:
  /// `distribution` must outlive this object.
  Concealment(const ConditionalDistribution& distribution, int band);

  /// Adds one possible bin for each coefficient. Those of a coefficient must not overlap.
  void allow(std::span<const float> low, std::span<const float> high);

  /// With no bin allowed, a coefficient stays at the centre of its distribution.
  void estimate(std::span<float> values) const;

 private:
  const ConditionalDistribution* distribution_;
  int band_;
  std::vector<double> masses_;
  std::vector<double> moments_;
};

}  // namespace wzvc
