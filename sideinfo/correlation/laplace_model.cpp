// "laplace-band" and "laplace-coefficient": the online models of Brites and Pereira. The decoder
// cannot see the error of its side information, so the residual between the two moved references
// stands in for it.

#include <algorithm>
#include <cmath>

#include "sideinfo/correlation/laplace_beliefs.h"

namespace wzvc {
namespace {

struct Tuning {
  /// The true variance over the residual's. The search chose the motion that makes the residual
  /// small, and motion that is not straight leaves no residual at all.
  float residual_gain = 2;
  /// In the coefficient model, the share of a coefficient's own residual beside its band's.
  float own_share = 0.55F;
  /// The deviation of the key frames' own noise, in key steps. Both references have lost the same
  /// detail, so the residual misses it.
  float key_noise = 0.15F;
  /// Rounding to whole samples leaves some variance even between perfect references.
  float least_variance = 0.25F;
};
constexpr Tuning kTuning;

/// For each coefficient, the mean squared distance of the two moved references from the estimate.
/// Where the estimate is their average, this is the square of half their difference.
Bands squared_residual(const Evidence& evidence, const Bands& estimate) {
  Bands result = to_bands(evidence.prediction->hypotheses[0], evidence.domain);
  const Bands after = to_bands(evidence.prediction->hypotheses[1], evidence.domain);
  for (size_t i = 0; i < result.values.size(); ++i) {
    const float earlier = result.values[i] - estimate.values[i];
    const float later = after.values[i] - estimate.values[i];
    result.values[i] = (earlier * earlier + later * later) / 2;
  }
  return result;
}

class LaplaceModel : public NoiseModel {
 public:
  explicit LaplaceModel(float own_share) : own_share_(own_share) {}

  const Beliefs& estimate(const Evidence& evidence) override {
    Bands centres = to_bands(evidence.prediction->estimate, evidence.domain);
    Bands alphas = squared_residual(evidence, centres);
    const float key_noise = kTuning.key_noise * evidence.key_step;
    const float unseen = key_noise * key_noise + kTuning.least_variance;
    for (int band = 0; band < alphas.count; ++band) {
      float sum = 0;
      for (const float square : alphas[band]) sum += square;
      const float band_variance = sum / static_cast<float>(alphas.band_size());
      for (float& value : alphas[band]) {
        const float variance = band_variance + own_share_ * (value - band_variance);
        value = std::sqrt(2 / (kTuning.residual_gain * variance + unseen));
      }
    }
    beliefs_ = LaplaceBeliefs(std::move(centres), std::move(alphas));
    return beliefs_;
  }

 private:
  float own_share_;
  LaplaceBeliefs beliefs_;
};

}  // namespace

std::unique_ptr<NoiseModel> make_laplace_band_model() {
  return std::make_unique<LaplaceModel>(0);
}

std::unique_ptr<NoiseModel> make_laplace_coefficient_model() {
  return std::make_unique<LaplaceModel>(kTuning.own_share);
}

}  // namespace wzvc
