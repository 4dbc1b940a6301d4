#include "sideinfo/learned/learned_model.h"

#include <optional>

#include "learning/weights_file.h"
#include "sideinfo/learned/logistic_mixture.h"
#include "sideinfo/learned/noise_features.h"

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

  const Beliefs& estimate(const Evidence& evidence) override {
    beliefs_.reset();
    const FeatureMaker maker(evidence, learned_);
    const FeatureSource source = maker.source();
    const int bands = evidence.first_band_suffices ? 1 : kBandCount;
    beliefs_.emplace(bands, source.width, source.height, learned_.quick_math);
    const auto read = [&](const OutputRows& rows) {
      read_mixture(rows, maker.input(), source.is_zero, bands, *beliefs_);
    };
    learned_.weights->network().run(source, read, kBandCount / bands);
    return *beliefs_;
  }

 private:
  LearnedNoise learned_;
  std::optional<LogisticMixture> beliefs_;
};

}  // namespace

std::unique_ptr<NoiseModel> make_learned_model(const LearnedNoise& learned) {
  return std::make_unique<LearnedModel>(learned);
}

}  // namespace wzvc
