#include "sideinfo/learned/learned_model.h"

#include <optional>

#include "transform/dct.h"

namespace wzvc {
namespace embedded {
std::string_view noise_weights();
}  // namespace embedded

namespace {

class LearnedModel : public NoiseModel {
 public:
  const Beliefs& estimate(const Evidence& evidence) override {
    static const Network network(embedded::noise_weights());
    const NoiseFeatures input = noise_features(evidence);
    return beliefs_.emplace(to_mixture(input, network.run(input.features)));
  }

 private:
  std::optional<LogisticMixture> beliefs_;
};

}  // namespace

LogisticMixture to_mixture(const NoiseFeatures& input, const Channels& outputs) {
  const size_t count = input.estimate.values.size();
  std::vector<float> blend(count);
  for (size_t first = 0; first < input.blended.values.size(); first += count) {
    for (size_t i = 0; i < count; ++i) {
      blend[i] += outputs.values[first + i] * input.blended.values[first + i];
    }
  }
  const auto group = [&](int index) {
    Bands bands(kBandCount, outputs.width, outputs.height);
    std::copy_n(&outputs.values[(kBlendedGroups + index) * count], count, bands.values.begin());
    return bands;
  };
  std::array means = {group(0), group(1)};
  for (Bands& mean : means) {
    for (size_t i = 0; i < count; ++i) {
      mean.values[i] = input.estimate.values[i] + (blend[i] + mean.values[i]) * input.unit;
    }
  }
  return {std::move(means), {group(2), group(3)}, group(4), input.unit};
}

std::unique_ptr<NoiseModel> make_learned_model() {
  return std::make_unique<LearnedModel>();
}

}  // namespace wzvc
