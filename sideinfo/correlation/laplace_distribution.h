#pragma once

#include <span>
#include <utility>

#include "sideinfo/correlation/noise_model.h"

namespace wzvc {

/// For each coefficient x, the density (alpha / 2) exp(-alpha |x - centre|).
class LaplaceDistribution : public ConditionalDistribution {
 public:
  LaplaceDistribution() = default;
  LaplaceDistribution(Bands centres, Bands alphas)
      : centres_(std::move(centres)), alphas_(std::move(alphas)) {}

  std::span<const float> centre(int band) const override { return centres_[band]; }
  void mass(int band, std::span<const float> low, std::span<const float> high,
            std::span<float> probability) const override;
  void mean_within(int band, std::span<const float> low, std::span<const float> high,
                   std::span<float> mean) const override;
  std::unique_ptr<ConditionalDistribution> part(int band,
                                                std::span<const int32_t> positions) const override {
    return std::make_unique<LaplaceDistribution>(centres_.part(band, positions),
                                                 alphas_.part(band, positions));
  }

 private:
  Bands centres_;
  Bands alphas_;
};

namespace plain {
float laplace_mass(float centre, float alpha, float low, float high);
float laplace_mean_within(float centre, float alpha, float low, float high);
}  // namespace plain

}  // namespace wzvc
