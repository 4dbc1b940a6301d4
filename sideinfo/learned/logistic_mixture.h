#pragma once

#include <array>

#include "sideinfo/correlation/noise_model.h"

namespace wzvc {

/// For each coefficient, a weighted sum of two logistic distributions.
class LogisticMixture : public ConditionalDistribution {
 public:
  struct Component {
    Bands mean;
    Bands scale;
    Bands weight;
  };

  /// Of a run of coefficients. A component's mean is the estimate plus the blend and its own shift.
  struct Parameters {
    std::span<const float> estimate;
    std::span<const float> blend;  // In units, as are the shifts and the scales.
    std::array<std::span<const float>, 2> shifts;
    std::array<std::span<const float>, 2> log_scales;
    std::span<const float> log_odds;  // Of the first component.
    float unit = 1;
  };

  /// Every coefficient must then be set(). With `quick_math`, masses and means take under half the
  /// time. A mass is then good to 1% for an interval over a tenth of a scale wide and within 40
  /// scales.
  LogisticMixture(int bands, int width, int height, bool quick_math);
  LogisticMixture(std::array<Component, 2> components, Bands centre, bool quick_math)
      : components_(std::move(components)), centre_(std::move(centre)), quick_math_(quick_math) {}

  /// For the coefficients of a band from `first` on.
  void set(int band, size_t first, const Parameters& parameters);

  int band_count() const { return centre_.count; }
  std::span<const float> centre(int band) const override { return centre_[band]; }
  void mass(int band, std::span<const float> low, std::span<const float> high,
            std::span<float> probability) const override;
  Bands masses_between(int band, std::span<const float> zero_motion,
                       std::span<const float> edges) const override;
  void mean_within(int band, std::span<const float> low, std::span<const float> high,
                   std::span<float> mean) const override;
  std::unique_ptr<ConditionalDistribution> part(int band,
                                                std::span<const int32_t> positions) const override;

 private:
  std::array<Component, 2> components_;
  Bands centre_;
  bool quick_math_;
};

}  // namespace wzvc
