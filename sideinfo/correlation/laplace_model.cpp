// "laplace-band" and "laplace-coefficient": the online models of Brites and Pereira. The decoder
// cannot see the error of its side information, so the residual between the two moved references
// stands in for it. "laplace-adaptive" goes on to correct that estimate from the bands it decodes.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "sideinfo/correlation/laplace_distribution.h"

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
  /// In the adaptive model, how far error_ratio() of the decoded bands moves a coefficient's scale:
  /// that in its own block, and that in the 3x3 blocks around it.
  float own_block = 0.3F;
  float nearby_blocks = 0.6F;
};
constexpr Tuning kTuning;

float mean_of(std::span<const float> values) {
  return std::accumulate(values.begin(), values.end(), 0.0F) / static_cast<float>(values.size());
}

/// For each coefficient, the mean squared distance of the two moved references from the estimate.
/// Where the estimate is their average, this is the square of half their difference.
Bands squared_residual(const ModelInput& model_input, const Bands& estimate) {
  Bands result = to_bands(model_input.prediction->hypotheses[0], model_input.domain);
  const Bands after = to_bands(model_input.prediction->hypotheses[1], model_input.domain);
  for (size_t i = 0; i < result.values.size(); ++i) {
    const float earlier = result.values[i] - estimate.values[i];
    const float later = after.values[i] - estimate.values[i];
    result.values[i] = (earlier * earlier + later * later) / 2;
  }
  return result;
}

/// For each block, the mean over the decoded bands of alpha * E|x - centre| given the bin. It is
/// about 1 where the model was right, and is the factor by which one step of expectation
/// maximisation would widen it. Empty if no band is decoded.
FloatPlane error_ratio(const Bins& known, const Bands& centres, const Bands& alphas) {
  const auto count =
      static_cast<float>(std::count(known.decoded.begin(), known.decoded.end(), true));
  if (count == 0) return {};
  const LaplaceDistribution distribution(centres, alphas);
  FloatPlane result(centres.width, centres.height);
  std::vector<float> peak(result.size());
  Bands mass(2, centres.width, centres.height);  // Below the peak, and above it.
  Bands mean = mass;
  for (int band = 0; band < centres.count; ++band) {
    if (!known.decoded[band]) continue;
    const auto centre = centres[band];
    for (size_t i = 0; i < peak.size(); ++i) {
      peak[i] = std::min(std::max(centre[i], known.low[band][i]), known.high[band][i]);
    }
    distribution.mass(band, known.low[band], peak, mass[0]);
    distribution.mass(band, peak, known.high[band], mass[1]);
    distribution.mean_within(band, known.low[band], peak, mean[0]);
    distribution.mean_within(band, peak, known.high[band], mean[1]);
    for (size_t i = 0; i < peak.size(); ++i) {
      const float total = mass[0][i] + mass[1][i];
      const float above = total > 0 ? mass[1][i] / total : 0;
      const float error =
          (1 - above) * std::abs(mean[0][i] - centre[i]) + above * std::abs(mean[1][i] - centre[i]);
      result.values[i] += error * alphas[band][i] / count;
    }
  }
  return result;
}

void adapt(const FloatPlane& error_ratios, Bands& alphas) {
  for (int y = 0; y < error_ratios.height; ++y) {
    for (int x = 0; x < error_ratios.width; ++x) {
      float nearby = 0;
      for (int k = 0; k < 9; ++k) nearby += error_ratios.clamped(x + k % 3 - 1, y + k / 3 - 1) / 9;
      const float widening = 1 + kTuning.own_block * (error_ratios.at(x, y) - 1) +
                             kTuning.nearby_blocks * (nearby - 1);
      for (int band = 0; band < alphas.count; ++band)
        alphas[band][y * alphas.width + x] /= widening;
    }
  }
}

class LaplaceModel : public NoiseModel {
 public:
  LaplaceModel(float own_share, bool adaptive) : own_share_(own_share), adaptive_(adaptive) {}

  const ConditionalDistribution& estimate(const ModelInput& model_input) override {
    Bands centres = to_bands(model_input.prediction->estimate, model_input.domain);
    Bands alphas = squared_residual(model_input, centres);
    const float key_noise = kTuning.key_noise * model_input.key_step;
    const float unseen = key_noise * key_noise + kTuning.least_variance;
    for (int band = 0; band < alphas.count; ++band) {
      const float band_variance = mean_of(alphas[band]);
      for (float& value : alphas[band]) {
        const float variance = band_variance + own_share_ * (value - band_variance);
        value = std::sqrt(2 / (kTuning.residual_gain * variance + unseen));
      }
    }
    if (adaptive_) {
      const FloatPlane error_ratios = error_ratio(*model_input.known, centres, alphas);
      if (error_ratios.size() > 0) adapt(error_ratios, alphas);
    }
    distribution_ = LaplaceDistribution(std::move(centres), std::move(alphas));
    return distribution_;
  }

 private:
  float own_share_;
  bool adaptive_;
  LaplaceDistribution distribution_;
};

}  // namespace

std::unique_ptr<NoiseModel> make_laplace_band_model(const LearnedNoise& /*learned*/) {
  return std::make_unique<LaplaceModel>(0, false);
}

std::unique_ptr<NoiseModel> make_laplace_coefficient_model(const LearnedNoise& /*learned*/) {
  return std::make_unique<LaplaceModel>(kTuning.own_share, false);
}

std::unique_ptr<NoiseModel> make_laplace_adaptive_model(const LearnedNoise& /*learned*/) {
  return std::make_unique<LaplaceModel>(kTuning.own_share, true);
}

}  // namespace wzvc
