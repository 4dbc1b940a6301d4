#include <bit>
#include <cmath>

#include "sideinfo/learned/learned_model.h"
#include "support/error.h"
#include "tests/support/drifting_texture.h"
#include "tests/support/every_target.h"
#include "transform/dct.h"

namespace wzvc {
namespace {

Pooled<float> random_values(size_t count, double deviation, Random& random) {
  Pooled<float> values(count);
  for (float& value : values) value = random.normal() * deviation;
  return values;
}

Activations to_activations(const Channels& planes) {
  Activations grid(planes.width, planes.height, planes.count);
  for (int c = 0; c < planes.count; c += 2)
    grid.write(c / 2, planes[c].data(), planes[c + 1].data());
  return grid;
}

Channels to_channels(const Activations& grid, int count) {
  Channels planes(count, grid.width, grid.height);
  for (int c = 0; c < count; ++c) grid.read(c, 0, grid.height, planes[c].data());
  return planes;
}

TEST(Convolution, EveryTargetEqualsThePlainVersionEvenWhenItSaturates) {
  Random random(1);
  for (int trial = 0; trial < 12; ++trial) {
    const int side = trial % 2 == 0 ? 1 : 3;
    const auto finish = static_cast<Finish>(trial % 3);
    const int inputs = 5 + trial / 6;
    const Layer layer(side, random_values(8, 1, random),
                      random_values(side * side * inputs * 8, 0.3, random));
    Channels planes(8, 1 + 3 * trial, 5);
    planes.values = random_values(planes.values.size(), trial < 6 ? 1 : 60, random);
    const auto result = [&](decltype(convolve)* function) {
      Activations output = to_activations(planes);
      function(layer, to_activations(planes), finish, output);
      return to_channels(output, 8);
    };
    const Channels expected = result(plain::convolve);
    on_every_simd_target([&] { EXPECT_EQ(result(convolve), expected); });
  }
}

TEST(Convolution, TheLargestPossibleSumsDoNotWrapAround) {
  const Activations input = to_activations(Channels(96, 3, 3, -1000));
  for (const float weight : {0.07F, 0.074F, -0.148F, 20.0F}) {
    const Layer layer(3, std::vector(4, -weight), std::vector(9 * 96 * 4, weight));
    Activations output(3, 3, 4);
    convolve(layer, input, Finish::kStore, output);
    EXPECT_NEAR(to_channels(output, 4)[0][4], weight > 0 ? -64 : 64, 0.01);
  }
  EXPECT_THROW(Layer(1, std::vector(4, 0.0F), std::vector(4, 1e5F)), Error);
}

/// A network with random weights: its file, and what it computes in real numbers.
class RandomNetwork {
 public:
  /// Each shape is a kernel's side, its inputs and its outputs.
  explicit RandomNetwork(const std::vector<std::array<int, 3>>& shapes) {
    for (const auto& [side, inputs, outputs] : shapes) {
      for (const int field : {side, inputs, outputs}) put(field, 2);
      layers_.push_back({side, put_values(outputs), put_values(side * side * inputs * outputs)});
    }
  }

  Channels run(const Channels& input) const {
    Channels trunk = apply(layers_.front(), input);
    for (size_t k = 1; k + 1 < layers_.size(); k += 2) {
      Channels hidden = apply(layers_[k], trunk);
      for (float& value : hidden.values) value = std::max(value, 0.0F);
      const Channels change = apply(layers_[k + 1], hidden);
      for (size_t i = 0; i < trunk.values.size(); ++i) trunk.values[i] += change.values[i];
    }
    return apply(layers_.back(), trunk);
  }

  std::string file = "WZNN";

 private:
  struct RealLayer {
    int side;
    std::vector<float> biases, weights;
  };

  static Channels apply(const RealLayer& layer, const Channels& in) {
    Channels out(layer.biases.size(), in.width, in.height);
    for (int point = 0; point < in.width * in.height; ++point) {
      for (int c = 0; c < out.count; ++c) out[c][point] = layer.biases[c];
      for (int tap = 0; tap < layer.side * layer.side; ++tap) {
        const int x = point % in.width + tap % layer.side - layer.side / 2;
        const int y = point / in.width + tap / layer.side - layer.side / 2;
        if (x < 0 || y < 0 || x >= in.width || y >= in.height) continue;
        const float* weight = &layer.weights[tap * in.count * out.count];
        for (int k = 0; k < in.count; ++k) {
          for (int c = 0; c < out.count; ++c) out[c][point] += *weight++ * in[k][y * in.width + x];
        }
      }
    }
    return out;
  }

  void put(uint32_t value, int bytes) {
    for (int k = 0; k < bytes; ++k) file.push_back(static_cast<char>(value >> (8 * k)));
  }

  std::vector<float> put_values(int count) {
    constexpr float kUnit = 3e-4F;
    put(std::bit_cast<uint32_t>(kUnit), 4);
    std::vector<float> values;
    for (int i = 0; i < count; ++i) {
      const int whole = static_cast<int>(random_.below(2001)) - 1000;
      put(whole, 2);
      values.push_back(whole * kUnit);
    }
    return values;
  }

  Random random_{1};
  std::vector<RealLayer> layers_;
};

TEST(Network, FollowsRealArithmeticAcrossItsStrips) {
  const RandomNetwork real({{1, 5, 8}, {3, 8, 4}, {1, 4, 8}, {3, 8, 12}, {3, 12, 8}, {1, 8, 4}});
  Random random(2);
  Features features = {Channels(3, 5, 150), {0.5F, -1}};
  features.planes.values = random_values(features.planes.values.size(), 1, random);
  Channels whole(5, 5, 150, 0.5F);
  std::ranges::copy(features.planes.values, whole.values.begin());
  std::ranges::fill(whole[4], -1);
  const Channels expected = real.run(whole);
  const Channels result = Network(real.file).run(features);
  ASSERT_EQ(result.values.size(), expected.values.size());
  for (size_t i = 0; i < result.values.size(); ++i) {
    ASSERT_NEAR(result.values[i], expected.values[i], 0.01) << i;
  }
}

TEST(Network, RefusesWeightsThatDoNotFit) {
  const std::string good = RandomNetwork({{1, 2, 4}, {1, 4, 4}}).file;
  for (size_t size = 0; size < good.size(); ++size)
    EXPECT_THROW(Network(good.substr(0, size)), Error);
  EXPECT_THROW(Network(RandomNetwork({{2, 2, 4}, {1, 4, 4}}).file), Error);
  EXPECT_THROW(Network(RandomNetwork({{1, 2, 4}, {1, 8, 4}}).file), Error);
  EXPECT_THROW(Network(RandomNetwork({{1, 2, 4}, {1, 4, 3}}).file), Error);
  EXPECT_THROW(Network(good).run({Channels(3, 1, 1), {}}), Error);
}

TEST(LogisticMixture, MassAndMeanEqualNumericalIntegration) {
  Random random(3);
  const auto one = [](float value) { return Bands(1, 1, 1, value); };
  for (int trial = 0; trial < 200; ++trial) {
    const std::vector<float> means = random_values(2, 3, random);
    const std::vector<float> logs = random_values(2, 0.5, random);
    const float odds = random.normal() * 2;
    const float low = means[0] + random.normal() * (trial % 2 == 0 ? 2 : 12);
    const float high = low + std::exp(random.uniform() * 8 - 5);
    constexpr int kSlices = 2000;
    const double slice = (static_cast<double>(high) - low) / kSlices;
    double mass = 0;
    double moment = 0;
    for (int k = 0; k < 2 * kSlices; ++k) {
      const double x = low + (k % kSlices + 0.5) * slice;
      const int which = k / kSlices;
      const double scale = 2 * std::exp(logs[which]);
      const double density = 0.25 / scale / std::pow(std::cosh((x - means[which]) / scale / 2), 2);
      const double part = density * slice / (1 + std::exp(which == 0 ? -odds : odds));
      mass += part;
      moment += part * x;
    }
    const LogisticMixture mixture({one(means[0]), one(means[1])}, {one(logs[0]), one(logs[1])},
                                  one(odds), 2);
    float result = 0;
    mixture.mass(0, {&low, 1}, {&high, 1}, {&result, 1});
    EXPECT_NEAR(result / mass, 1, 1e-3);
    mixture.mean_within(0, {&low, 1}, {&high, 1}, {&result, 1});
    EXPECT_NEAR(result, moment / mass, 0.02 * (high - low) + 1e-4);
  }
}

TEST(LogisticMixture, EmptyUnboundedAndRemoteIntervalsStayFinite) {
  const Bands zeros(1, 3, 1);
  const LogisticMixture mixture({zeros, Bands(1, 3, 1, 4)}, {zeros, zeros}, zeros, 1);
  const std::vector<float> low = {7, -kUnbounded, 900};
  const std::vector<float> high = {7, kUnbounded, kUnbounded};
  std::vector<float> result(3);
  mixture.mass(0, low, high, result);
  EXPECT_EQ(result[0], 0);
  EXPECT_FLOAT_EQ(result[1], 1);
  EXPECT_GT(result[2], 0);
  mixture.mean_within(0, low, high, result);
  EXPECT_EQ(result[0], 7);
  EXPECT_NEAR(result[1], 2, 1e-4);
  EXPECT_NEAR(result[2], 901, 1e-2);  // The tail is exponential.
}

/// A frame between two references, and the bins of a uniform quantiser that its coefficients are
/// in.
class Situation {
 public:
  static constexpr float kStep = 16;

  Situation(Frame before, const Frame& truth, Frame after)
      : before_(std::move(before)),
        after_(std::move(after)),
        bins_{forward_dct(truth.luma()), {}, {}} {
    for (float& low : bins_.low.values) low = std::floor(low / kStep) * kStep;
    bins_.high = bins_.low;
    for (float& high : bins_.high.values) high += kStep;
  }

  /// The mean code length of the bands from 3 on, when so many bands are known.
  double bits(const char* predictor, const char* model, int known_bands) const {
    const References references = {&before_, &after_};
    const Prediction prediction = find_predictor(predictor).make(references)->predict(0);
    Bins known = bins_;
    for (int band = 0; band < kBandCount; ++band) {
      known.decoded.push_back(band < known_bands);
      if (band < known_bands) continue;
      std::ranges::fill(known.low[band], -kUnbounded);
      std::ranges::fill(known.high[band], kUnbounded);
    }
    const Bands offset(kBandCount, known.low.width, known.low.height);
    const std::vector steps(kBandCount, kStep);
    const auto noise = find_noise_model(model).make();
    const Beliefs& beliefs = noise->estimate(
        {0, Domain::kTransform, &references, &prediction, &known, &offset, steps, kStep / 2});
    std::vector<float> masses(offset.band_size());
    double sum = 0;
    for (int band = 3; band < kBandCount; ++band) {
      beliefs.mass(band, bins_.low[band], bins_.high[band], masses);
      for (const float mass : masses) sum -= std::log2(mass);
    }
    return sum / (masses.size() * (kBandCount - 3));
  }

 private:
  Frame before_;
  Frame after_;
  Bins bins_;
};

/// Detail in every band, and no likeness between two seeds.
Frame rough_picture(uint64_t seed) {
  Frame frame = drifting_texture(48, 32, 0, 0, seed);
  Random random(seed);
  for (uint8_t& sample : frame.planes[0].values) sample = sample * 3 / 4 + random.below(50);
  return frame;
}

TEST(LearnedModel, TellsFromTheFirstBandsWhichSideOfACutAFrameIsOn) {
  for (const uint64_t side : {1, 2}) {
    const Situation cut(rough_picture(1), rough_picture(side), rough_picture(2));
    for (const char* predictor : {"dense", "block"}) {
      const double informed = cut.bits(predictor, "learned", 3);
      EXPECT_LT(informed, 0.9 * cut.bits(predictor, "learned", 0)) << predictor;
      EXPECT_LT(informed, 0.9 * cut.bits(predictor, "laplace-coefficient", 3)) << predictor;
    }
  }
}

TEST(LearnedModel, GivesTheSameBitsOnEveryTarget) {
  const Situation situation(rough_picture(1), rough_picture(2), rough_picture(3));
  const double expected = situation.bits("dense", "learned", 1);
  on_every_simd_target([&] { EXPECT_EQ(situation.bits("dense", "learned", 1), expected); });
}

}  // namespace
}  // namespace wzvc
