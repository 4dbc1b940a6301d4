#include "reconstruction/concealment.h"

namespace wzvc {

Concealment::Concealment(const ConditionalDistribution& distribution, int band)
    : distribution_(&distribution),
      band_(band),
      masses_(distribution.centre(band).size()),
      moments_(masses_.size()) {}

void Concealment::allow(std::span<const float> low, std::span<const float> high) {
  std::vector<float> mass(masses_.size());
  std::vector<float> mean(masses_.size());
  distribution_->mass(band_, low, high, mass);
  distribution_->mean_within(band_, low, high, mean);
  for (size_t i = 0; i < mass.size(); ++i) {
    masses_[i] += mass[i];
    moments_[i] += static_cast<double>(mass[i]) * mean[i];
  }
}

void Concealment::estimate(std::span<float> values) const {
  const std::span<const float> centre = distribution_->centre(band_);
  for (size_t i = 0; i < values.size(); ++i) {
    values[i] = masses_[i] > 0 ? static_cast<float>(moments_[i] / masses_[i]) : centre[i];
  }
}

}  // namespace wzvc
