#include <gmock/gmock.h>

#include <bit>
#include <cmath>

#include "learning/weights_file.h"
#include "learning/winograd.h"
#include "support/crc32.h"
#include "support/error.h"
#include "tests/support/every_target.h"
#include "tests/support/random_values.h"

namespace wzvc {
namespace {

Activations to_activations(const Channels& planes) {
  Activations grid(planes.width, planes.height, planes.count);
  for (int c = 0; c < planes.count; c += 2)
    grid.write(c / 2, planes[c].data(), planes[c + 1].data());
  return grid;
}

Channels to_channels(const Activations& grid, int count) {
  Channels planes(count, grid.width, grid.height);
  for (int c = 0; c < count; ++c) grid.read(c, planes[c].data());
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

TEST(Convolution, ByTilesEqualsThePlainVersionOrDeclines) {
  Random random(5);
  int by_tiles = 0;
  for (const int most : {INT16_MAX / 4, INT16_MAX / 4 + 1}) {
    for (const int height : {2, 7, 12}) {
      const Layer layer(3, random_values(8, 1, random), random_values(9 * 21 * 8, 0.5, random));
      Channels planes(22, 30 + 2 * height + height % 2, height);
      for (float& value : planes.values) {
        value = static_cast<float>(random.below(2) == 0 ? most : -most) / kActivationScale;
      }
      const Activations input = to_activations(planes);
      const Finish finish = height == 7 ? Finish::kRectify : Finish::kStore;
      Activations expected = to_activations(planes);
      plain::convolve(layer, input, finish, expected);
      on_every_simd_target([&] {
        Activations output(planes.width, height, 8);
        if (!convolve_by_tiles(layer, input, finish, output)) return;
        ++by_tiles;
        EXPECT_EQ(most, INT16_MAX / 4);
        for (int pair = 0; pair < 4; ++pair) {
          EXPECT_TRUE(std::equal(output.line(pair), output.line(pair) + output.length,
                                 expected.line(pair)));
        }
      });
    }
  }
  EXPECT_GE(by_tiles, 3);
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

  std::string file;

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
      const int integer = static_cast<int>(random_.below(2001)) - 1000;
      put(integer, 2);
      values.push_back(integer * kUnit);
    }
    return values;
  }

  Random random_{1};
  std::vector<RealLayer> layers_;
};

FeatureSource source_of(const Channels& planes, std::vector<float> constants = {},
                        Companding companding = Companding::kNone) {
  const auto write = [&planes](int top, Channels& rows) {
    for (int c = 0; c < planes.count; ++c) {
      std::ranges::copy(planes.rows(c, top, top + rows.height), rows[c].begin());
    }
  };
  return {planes.width,         planes.height, std::vector<bool>(planes.count),
          std::move(constants), companding,    write};
}

Channels outputs_of(const Network& network, const FeatureSource& source, int count,
                    std::optional<OutputSubset> subset = std::nullopt) {
  Channels outputs(count, source.width, source.height, NAN);
  const auto take = [&](const OutputRows& rows) {
    for (int c = 0; c < count; ++c) rows.outputs.read(c, &outputs[c][rows.top * source.width]);
  };
  network.run(source, take, subset);
  return outputs;
}

Channels random_planes(int count, int width, int height, double size, Random random) {
  Channels planes(count, width, height);
  planes.values = random_values(planes.values.size(), size, random);
  return planes;
}

TEST(Network, FollowsRealArithmeticAcrossItsStrips) {
  const RandomNetwork real(
      {{1, 5, 8}, {3, 8, 4}, {1, 4, 8}, {1, 8, 4}, {1, 4, 8}, {3, 8, 12}, {1, 12, 8}, {1, 8, 4}});
  const int rows = Network::strip_rows(40);
  for (const int height : {1, rows, rows + 1, 2 * rows, 30 * rows + 3}) {
    const Channels planes = random_planes(3, 40, height, 1, Random(2));
    Channels whole(5, 40, height, 0.5F);
    std::ranges::copy(planes.values, whole.values.begin());
    std::ranges::fill(whole[4], -1);
    const Channels expected = real.run(whole);
    const Channels result = outputs_of(Network(real.file), source_of(planes, {0.5F, -1}), 4);
    for (size_t i = 0; i < result.values.size(); ++i) {
      ASSERT_NEAR(result.values[i], expected.values[i], 0.01) << height << " rows, at " << i;
    }
  }
}

TEST(Network, ZeroPlanesAndConstantsGiveWhatPlanesOfThoseValuesDo) {
  const Network network(RandomNetwork({{1, 7, 8}, {3, 8, 4}, {1, 4, 8}, {1, 8, 4}}).file);
  Channels whole = random_planes(7, 21, 19, 1, Random(6));
  const std::vector<float> constants = {-0.3337F, 1000};  // The second saturates.
  Channels planes(5, 21, 19);
  std::copy_n(whole.values.begin(), planes.values.size(), planes.values.begin());
  FeatureSource source = source_of(planes, constants);
  for (const int k : {0, 1}) {
    source.is_zero[3 * k] = true;
    std::ranges::fill(whole[3 * k], 0);
    std::ranges::fill(whole[5 + k], constants[k]);
  }
  on_every_simd_target(
      [&] { EXPECT_EQ(outputs_of(network, source, 4), outputs_of(network, source_of(whole), 4)); });
  EXPECT_TRUE(std::ranges::equal(source.whole().planes[3], whole[3]));
}

TEST(Network, CompandsItsPlanesAndWeighsItsOutputsOnEveryTarget) {
  const RandomNetwork real({{1, 2, 4}, {1, 4, 4}});
  const Channels planes = random_planes(2, 21, 3, 20, Random(3));
  Channels companded = planes;
  for (float& value : companded.values) value = std::copysign(std::log1p(std::abs(value)), value);
  const Channels expected = real.run(companded);
  for (const Companding how : {Companding::kExact, Companding::kQuick}) {
    on_every_simd_target([&] {
      std::vector<float> sums(planes.band_size());
      Network(real.file).run(source_of(planes, {}, how), [&](const OutputRows& rows) {
        const std::array<Product, 3> products = {
            {{0, nullptr}, {3, rows.inputs[1].data()}, {2, rows.inputs[0].data()}}};
        rows.outputs.sum_products(products, sums.data());
      });
      for (size_t i = 0; i < sums.size(); ++i) {
        ASSERT_NEAR(sums[i],
                    expected[0][i] + planes[1][i] * expected[3][i] + planes[0][i] * expected[2][i],
                    0.004 * (1 + std::abs(planes[0][i]) + std::abs(planes[1][i])));
      }
    });
  }
}

TEST(Network, QuickCompandingIsWithinAThousandthOnEveryTarget) {
  Random random(4);
  const auto values = random_values(999, 300, random);
  on_every_simd_target([&] {
    std::vector<float> quick(values.size());
    compand(values, quick, Companding::kQuick);
    for (size_t i = 0; i < values.size(); ++i) {
      ASSERT_NEAR(quick[i], std::copysign(std::log1p(std::abs(values[i])), values[i]), 0.001);
    }
  });
}

TEST(Network, ComputesSomeOutputsAloneAsItDoesAmongAll) {
  const Network network(RandomNetwork({{1, 2, 4}, {1, 4, 16}}).file);
  const Channels planes = random_planes(2, 21, 7, 1, Random(5));
  EXPECT_TRUE(std::ranges::equal(outputs_of(network, source_of(planes), 4, OutputSubset{4, 4})[3],
                                 outputs_of(network, source_of(planes), 16)[12]));
}

TEST(Network, RefusesWeightsThatDoNotFit) {
  const std::string good = RandomNetwork({{1, 2, 4}, {1, 4, 4}}).file;
  for (size_t size = 0; size < good.size(); ++size)
    EXPECT_THROW(Network(good.substr(0, size)), Error);
  EXPECT_THROW(Network(RandomNetwork({{2, 2, 4}, {1, 4, 4}}).file), Error);
  EXPECT_THROW(Network(RandomNetwork({{1, 2, 4}, {1, 8, 4}}).file), Error);
  EXPECT_THROW(Network(RandomNetwork({{1, 2, 4}, {1, 4, 3}}).file), Error);
  EXPECT_THROW(Network(RandomNetwork({{1, 2, 4}, {3, 4, 4}}).file), Error);
  EXPECT_THROW(Network(good).run(source_of(Channels(3, 1, 1)), {}), Error);
}

TEST(WeightsFile, ItsVersionAndBothHashesAreChecked) {
  const std::string layers = RandomNetwork({{1, 2, 4}, {1, 4, 4}}).file;
  const uint32_t hash = crc32({reinterpret_cast<const uint8_t*>(layers.data()), layers.size()});
  std::string file = "WZNW\1\1";
  for (int k = 0; k < 4; ++k) file.push_back(static_cast<char>(hash >> (8 * k)));
  file += layers;
  const auto refuses = [](const std::string& bytes, std::optional<uint32_t> needed,
                          const char* words) {
    EXPECT_THAT([&] { StoredNetwork(bytes, needed).network(); },
                testing::ThrowsMessage<Error>(testing::HasSubstr(words)));
  };
  EXPECT_NO_THROW(StoredNetwork(file, hash).network());
  EXPECT_TRUE(read_weights_header(file).sealed);
  refuses(file, hash + 1, "hash");
  refuses(layers, hash, "no weights file");
  file.back() ^= 1;
  refuses(file, std::nullopt, "hash");
  file[4] = 2;
  refuses(file, hash, "version 2");
}

}  // namespace
}  // namespace wzvc
