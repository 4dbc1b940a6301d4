#include "sideinfo/learned/learned_model.h"

#include <optional>

#include "learning/weights_file.h"
#include "sideinfo/learned/logistic_mixture.h"
#include "sideinfo/learned/noise_features.h"
#include "support/parallel.h"

namespace wzvc {
namespace {

/// The network's outputs come in groups with a channel for each band: the multipliers of the
/// blended groups, two shifts of the mean, two logarithms of a scale, and the log-odds of the first
/// component.
struct MixtureReader {
  MixtureReader(const NoiseInput& features, int band_count) : input(features) {
    for (Bands* bands : {means.data(), &means[1], log_scales.data(), &log_scales[1], &odds}) {
      *bands = Bands(band_count, input.estimate.width, input.estimate.height, Uninitialised());
    }
  }

  void read(const OutputRows& rows, int band) {
    const std::span<float> blend = odds[band];  // Until the odds themselves are read.
    std::fill(blend.data() + rows.begin(), blend.data() + rows.end(), 0);
    const int bands = odds.count;
    int channel = band;
    for (int group = 0; group < input.blended_groups(); ++group, channel += bands) {
      rows.add_products(channel, group * kBandCount + band, blend);
    }
    const std::span<const float> estimate = input.estimate[band];
    const float unit = input.unit;
    for (size_t k = 0; k < means.size(); ++k, channel += bands) {
      const std::span<float> mean = means[k][band];
      rows.read(channel, mean);
      for (size_t i = rows.begin(), end = rows.end(); i < end; ++i) {
        mean[i] = estimate[i] + (blend[i] + mean[i]) * unit;
      }
      rows.read(channel + 2 * bands, log_scales[k][band]);
    }
    rows.read(channel + 2 * bands, odds[band]);
  }

  const NoiseInput& input;
  std::array<Bands, 2> means;
  std::array<Bands, 2> log_scales;
  Bands odds;
};

class LearnedModel : public NoiseModel {
 public:
  explicit LearnedModel(const LearnedNoise& learned) : learned_(learned) {}

  const Beliefs& estimate(const Evidence& evidence) override {
    beliefs_.reset();
    FeatureMaker maker(evidence, learned_);
    const NoiseInput& input = maker.input();
    const int bands = evidence.first_band_suffices ? 1 : kBandCount;
    MixtureReader mixture(input, bands);
    const auto read = [&](const OutputRows& rows) {
      parallel_for(bands, [&](int band) { mixture.read(rows, band); });
    };
    const auto strip = [&](int top, int bottom) -> const Features& {
      return maker.rows(top, bottom);
    };
    learned_.weights->network().run(input.estimate.width, input.estimate.height, strip, read,
                                    kBandCount / bands);
    return beliefs_.emplace(std::move(mixture.means), std::move(mixture.log_scales),
                            std::move(mixture.odds), input.unit, learned_.quick_math);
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
