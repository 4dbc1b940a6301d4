#pragma once

#include <array>

#include "sideinfo/correlation/noise_model.h"

namespace wzvc {

/// For each coefficient, a weighted sum of two logistic distributions.
class LogisticMixture : public Beliefs {
 public:
  struct Component {
    Bands mean;
    Bands scale;
    Bands weight;
  };

  /// From each component's mean and the logarithm of its scale in `unit`s, and the log-odds of
  /// the first component. With `quick_math`, masses and means take under half the time. A mass is
  /// then good to 1% for an interval over a tenth of a scale wide and within 40 scales.
  LogisticMixture(std::array<Bands, 2> means, std::array<Bands, 2> log_scales, Bands odds,
                  float unit, bool quick_math = false);
  LogisticMixture(std::array<Component, 2> components, Bands centre, bool quick_math)
      : components_(std::move(components)), centre_(std::move(centre)), quick_math_(quick_math) {}

  std::span<const float> centre(int band) const override { return centre_[band]; }
  void mass(int band, std::span<const float> low, std::span<const float> high,
            std::span<float> probability) const override;
  void mean_within(int band, std::span<const float> low, std::span<const float> high,
                   std::span<float> mean) const override;
  std::unique_ptr<Beliefs> part(int band, std::span<const int32_t> positions) const override;

 private:
  std::array<Component, 2> components_;
  Bands centre_;
  bool quick_math_;
};

}  // namespace wzvc
