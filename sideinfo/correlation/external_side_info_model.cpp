#include "sideinfo/correlation/external_side_info_model.h"

#include <algorithm>
#include <array>
#include <optional>

#include "sideinfo/correlation/laplace_distribution.h"
#include "support/exact_math.h"

namespace wzvc {
namespace {

/// The Laplacian's mean error, in steps of the key frames, and its weight in the mixture.
constexpr std::array kScales = {0.01F, 0.04F, 0.1F, 0.2F};
constexpr std::array kWeights = {0.3F, 0.7F, 0.9F, 0.98F};
/// In nats. The mixture must gain this much over the model alone, so that chance does not choose
/// it.
constexpr float kLeastGain = 3;
constexpr float kLeastMass = 1e-12F;

using Floats = std::vector<float>;

class Mixture : public ConditionalDistribution {
 public:
  /// `weight` is that of `second`.
  Mixture(std::shared_ptr<const ConditionalDistribution> first,
          std::shared_ptr<const ConditionalDistribution> second, float weight)
      : first_(std::move(first)), second_(std::move(second)), weight_(weight) {}

  std::span<const float> centre(int band) const override {
    return (weight_ > 0.5F ? second_ : first_)->centre(band);
  }

  void mass(int band, std::span<const float> low, std::span<const float> high,
            std::span<float> probability) const override {
    Floats other(probability.size());
    first_->mass(band, low, high, probability);
    second_->mass(band, low, high, other);
    for (size_t i = 0; i < other.size(); ++i) {
      probability[i] = (1 - weight_) * probability[i] + weight_ * other[i];
    }
  }

  void mean_within(int band, std::span<const float> low, std::span<const float> high,
                   std::span<float> mean) const override {
    Floats total(mean.size());
    Floats other_mass(mean.size());
    Floats other_mean(mean.size());
    mass(band, low, high, total);
    second_->mass(band, low, high, other_mass);
    first_->mean_within(band, low, high, mean);
    second_->mean_within(band, low, high, other_mean);
    for (size_t i = 0; i < mean.size(); ++i) {
      const float share = weight_ * other_mass[i] / std::max(total[i], kLeastMass);
      mean[i] += share * (other_mean[i] - mean[i]);
    }
  }

  std::unique_ptr<ConditionalDistribution> part(int band,
                                                std::span<const int32_t> positions) const override {
    return std::make_unique<Mixture>(first_->part(band, positions), second_->part(band, positions),
                                     weight_);
  }

 private:
  std::shared_ptr<const ConditionalDistribution> first_;
  std::shared_ptr<const ConditionalDistribution> second_;
  float weight_;
};

class ExternalSideInfoModel : public NoiseModel {
 public:
  explicit ExternalSideInfoModel(std::unique_ptr<NoiseModel> model) : model_(std::move(model)) {}

  const ConditionalDistribution& estimate(const ModelInput& model_input) override {
    if (last_ == nullptr) {
      begin(model_input);
    } else {
      score_new_bins(*model_input.known);
    }
    ModelInput every_band = model_input;
    every_band.needed_bands = kEveryBand;
    last_ = &model_->estimate(every_band);
    const auto best = static_cast<size_t>(std::ranges::max_element(gains_) - gains_.begin());
    if (gains_[best] < kLeastGain) return *last_;
    // model_ owns *last_, so this shared_ptr is a non-owning alias.
    mixture_.emplace(std::shared_ptr<const ConditionalDistribution>(std::shared_ptr<void>(), last_),
                     narrow_[best / kWeights.size()], kWeights[best % kWeights.size()]);
    return *mixture_;
  }

 private:
  void begin(const ModelInput& model_input) {
    const Bands centres = to_bands(model_input.prediction->estimate, model_input.domain);
    is_scored_.resize(centres.values.size());
    Bands alphas = centres;
    for (const float scale : kScales) {
      std::ranges::fill(alphas.values, 1 / (scale * model_input.key_step));
      narrow_.push_back(std::make_shared<LaplaceDistribution>(centres, alphas));
    }
  }

  /// Scores the newly decoded bins under the distribution from before they were known.
  void score_new_bins(const Bins& bins) {
    const size_t size = bins.low.band_size();
    Floats modelled(size);
    Floats narrow(size);
    for (int band = 0; band < bins.low.count; ++band) {
      std::vector<size_t> fresh;
      for (size_t i = 0; i < size; ++i) {
        const bool is_known = bins.low[band][i] > -kUnbounded || bins.high[band][i] < kUnbounded;
        if (is_known && std::exchange(is_scored_[band * size + i], 1) == 0) fresh.push_back(i);
      }
      if (fresh.empty()) continue;
      last_->mass(band, bins.low[band], bins.high[band], modelled);
      for (size_t k = 0; k < gains_.size(); ++k) {
        if (k % kWeights.size() == 0) {
          narrow_[k / kWeights.size()]->mass(band, bins.low[band], bins.high[band], narrow);
        }
        const float weight = kWeights[k % kWeights.size()];
        for (const size_t i : fresh) {
          gains_[k] +=
              exact::log(1 - weight + weight * narrow[i] / std::max(modelled[i], kLeastMass));
        }
      }
    }
  }

  std::unique_ptr<NoiseModel> model_;
  const ConditionalDistribution* last_ = nullptr;
  std::vector<std::shared_ptr<const ConditionalDistribution>> narrow_;  // For each of kScales.
  std::vector<uint8_t> is_scored_;
  /// For each scale and weight, its log-likelihood over that of the model alone.
  std::array<float, kScales.size() * kWeights.size()> gains_{};
  std::optional<Mixture> mixture_;
};

}  // namespace

std::unique_ptr<NoiseModel> allow_for_better_side_info(std::unique_ptr<NoiseModel> model) {
  return std::make_unique<ExternalSideInfoModel>(std::move(model));
}

}  // namespace wzvc
