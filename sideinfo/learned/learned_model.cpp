#include "sideinfo/learned/learned_model.h"

#include <optional>

#include "learning/weights_file.h"
#include "transform/dct.h"

namespace wzvc {
namespace {

class LearnedModel : public NoiseModel {
 public:
  explicit LearnedModel(const LearnedNoise& learned) : learned_(learned) {}

  const Beliefs& estimate(const Evidence& evidence) override {
    const NoiseFeatures input = noise_features(evidence, learned_.has_context);
    return beliefs_.emplace(to_mixture(input, learned_.weights->network().run(input.features)));
  }

 private:
  LearnedNoise learned_;
  std::optional<LogisticMixture> beliefs_;
};

}  // namespace

LogisticMixture to_mixture(const NoiseFeatures& input, const Channels& outputs) {
  const size_t count = input.estimate.values.size();
  Pooled<float> blend(count, 0);
  for (size_t first = 0; first < input.blended.values.size(); first += count) {
    for (size_t i = 0; i < count; ++i) {
      blend[i] += outputs.values[first + i] * input.blended.values[first + i];
    }
  }
  const auto group = [&](int index) {
    Bands bands(kBandCount, outputs.width, outputs.height, Uninitialised());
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

std::unique_ptr<NoiseModel> make_learned_model(const LearnedNoise& learned) {
  return std::make_unique<LearnedModel>(learned);
}

}  // namespace wzvc
