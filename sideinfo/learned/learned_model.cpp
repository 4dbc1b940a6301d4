#include "sideinfo/learned/learned_model.h"

#include <optional>

#include "learning/weights_file.h"
#include "sideinfo/learned/logistic_mixture.h"
#include "sideinfo/learned/noise_features.h"
#include "sideinfo/learned/zones.h"

namespace wzvc {
namespace {

/// The network's outputs come in groups with a channel for each band: the multipliers of the
/// blended groups, two shifts of the mean, two logarithms of a scale, and the log-odds of the first
/// component.
void read_mixture(const OutputRows& rows, const NoiseInput& input, const std::vector<bool>& is_zero,
                  int bands, LogisticMixture& mixture) {
  const Activations& outputs = rows.outputs;
  Channels values(6, outputs.width, outputs.height, Uninitialised());
  const std::span<float> blend = values[5];
  std::vector<Product> products;
  for (int band = 0; band < bands; ++band) {
    products.clear();
    int channel = band;
    for (int group = 0; group < input.blended_groups(); ++group, channel += bands) {
      const int plane = group * kBandCount + band;
      if (!is_zero[plane]) products.push_back({channel, rows.inputs[plane].data()});
    }
    outputs.sum_products(products, blend.data());
    for (int k = 0; k < 5; ++k) outputs.read(channel + k * bands, values[k].data());
    mixture.set(band, static_cast<size_t>(rows.top) * outputs.width,
                {.estimate = input.estimate.rows(band, rows.top, rows.top + outputs.height),
                 .blend = blend,
                 .shifts = {values[0], values[1]},
                 .log_scales = {values[2], values[3]},
                 .log_odds = values[4],
                 .unit = input.unit});
  }
}

class LearnedModel : public NoiseModel {
 public:
  explicit LearnedModel(const LearnedNoise& learned) : learned_(learned) {}

  const ConditionalDistribution& estimate(const ModelInput& model_input) override {
    distribution_.reset();
    const FeatureMaker maker(model_input, learned_);
    const FeatureSource source = maker.source();
    const NoiseInput& input = maker.input();
    const bool needs_zones = input.has_zones() && model_input.needed_bands > kBandCount;
    const int bands = model_input.needed_bands == 1 ? 1 : kBandCount;
    distribution_.emplace(needs_zones ? kBandCount8 : bands, source.width, source.height,
                          learned_.quick_math);
    const auto read = [&](const OutputRows& rows) {
      read_mixture(rows, input, source.is_zero, bands, *distribution_);
      if (needs_zones) read_zones(rows, input, *distribution_);
    };
    std::optional<OutputSubset> subset;
    if (const int every = kBandCount / bands; distribution_->band_count() < input.estimate.count) {
      subset = {input.low_outputs() / every, every};
    }
    (input.has_view ? learned_.view_weights : learned_.weights)
        ->network()
        .run(source, read, subset);
    return *distribution_;
  }

 private:
  LearnedNoise learned_;
  std::optional<LogisticMixture> distribution_;
};

}  // namespace

std::unique_ptr<NoiseModel> make_learned_model(const LearnedNoise& learned) {
  return std::make_unique<LearnedModel>(learned);
}

}  // namespace wzvc
