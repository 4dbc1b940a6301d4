#include "codec/decoder/model/revised_noise.h"

#include <algorithm>
#include <cmath>

namespace wzvc {
namespace {

constexpr float kLeastScale = 1.0F / 64;

/// The mean of each distribution of a band, and its mean absolute deviation.
void fit_laplacians(const ConditionalDistribution& distribution, int band, std::span<float> mean,
                    std::span<float> scale) {
  const std::vector<float> lowest(mean.size(), -kUnbounded);
  const std::vector<float> highest(mean.size(), kUnbounded);
  std::vector<float> above(mean.size());
  distribution.mean_within(band, lowest, highest, mean);
  distribution.mass(band, mean, highest, above);
  distribution.mean_within(band, mean, highest, scale);
  for (size_t i = 0; i < mean.size(); ++i)
    scale[i] = std::max(2 * above[i] * (scale[i] - mean[i]), kLeastScale);
}

class WhiteNoiseModel : public NoiseModel {
 public:
  explicit WhiteNoiseModel(const FloatPlane& sigma) : sigma_(&sigma) {}

  const ConditionalDistribution& estimate(const ModelInput& input) override {
    Bands centres = to_bands(input.prediction->estimate, input.domain);
    // The transform is orthonormal, so each coefficient has the mean variance of its block.
    const int side = block_side(input.domain);
    FloatPlane variances(centres.width, centres.height);
    for (int y = 0; y < sigma_->height; ++y) {
      for (int x = 0; x < sigma_->width; ++x)
        variances.at(x / side, y / side) +=
            sigma_->at(x, y) * sigma_->at(x, y) / static_cast<float>(side * side);
    }
    Bands alphas = centres;
    for (int band = 0; band < alphas.count; ++band) {
      std::ranges::transform(variances.values, alphas[band].begin(), [](float variance) {
        return 1 / std::max(std::sqrt(variance / 2), kLeastScale);
      });
    }
    distribution_ = LaplaceDistribution(std::move(centres), std::move(alphas));
    return distribution_;
  }

 private:
  const FloatPlane* sigma_;
  LaplaceDistribution distribution_;
};

}  // namespace

const ConditionalDistribution& RevisedNoise::revise(const ExternalNoiseModel& model,
                                                    const ModelInput& input,
                                                    const ConditionalDistribution& built_in,
                                                    const Stage* stage) {
  const Bins& known = *input.known;
  const bool is_first = centres_.count == 0;
  if (is_first) centres_ = alphas_ = Bands(known.low.count, known.low.width, known.low.height);
  NoiseQuery query = {.input = &input};
  for (int band = 0; band < centres_.count; ++band) {
    if (!known.decoded[band]) query.bands.push_back(band);
    if (!is_first || !known.decoded[band]) continue;
    fit_laplacians(built_in, band, centres_[band], alphas_[band]);
    for (float& value : alphas_[band]) value = 1 / value;
  }
  for (const BandSet& set :
       stage != nullptr ? std::span(stage->sets) : std::span<const BandSet>()) {
    for (const BandId id : set.bands) {
      if (id.plane == input.plane) query.next_bands.push_back(id.band);
    }
  }
  const auto count = static_cast<int>(query.bands.size());
  query.mean = query.scale = Bands(count, centres_.width, centres_.height);
  for (int k = 0; k < count; ++k)
    fit_laplacians(built_in, query.bands[k], query.mean[k], query.scale[k]);
  if (count > 0) model(query);
  for (int k = 0; k < count; ++k) {
    std::ranges::copy(query.mean[k], centres_[query.bands[k]].begin());
    std::ranges::transform(query.scale[k], alphas_[query.bands[k]].begin(),
                           [](float scale) { return 1 / std::max(scale, kLeastScale); });
  }
  distribution_ = LaplaceDistribution(centres_, alphas_);
  return distribution_;
}

std::unique_ptr<NoiseModel> make_white_noise_model(const FloatPlane& sigma) {
  return std::make_unique<WhiteNoiseModel>(sigma);
}

}  // namespace wzvc
