#include "reconstruction/concealment.h"

namespace wzvc {

Concealment::Concealment(const Beliefs& beliefs, int band)
    : beliefs_(&beliefs),
      band_(band),
      masses_(beliefs.centre(band).size()),
      moments_(masses_.size()) {}

void Concealment::allow(std::span<const float> low, std::span<const float> high) {
  std::vector<float> mass(masses_.size());
  std::vector<float> mean(masses_.size());
  beliefs_->mass(band_, low, high, mass);
  beliefs_->mean_within(band_, low, high, mean);
  for (size_t i = 0; i < mass.size(); ++i) {
    masses_[i] += mass[i];
    moments_[i] += static_cast<double>(mass[i]) * mean[i];
  }
}

void Concealment::estimate(std::span<float> values) const {
  const std::span<const float> centre = beliefs_->centre(band_);
  for (size_t i = 0; i < values.size(); ++i) {
    values[i] = masses_[i] > 0 ? static_cast<float>(moments_[i] / masses_[i]) : centre[i];
  }
}

}  // namespace wzvc
