#include "slepianwolf/priors/gilbert_elliott.h"

#include <gtest/gtest.h>

#include <cmath>

#include "slepianwolf/decoders/stored_syndrome.h"
#include "tests/support/every_target.h"

namespace wzvc {
namespace {

using Channel = GilbertElliottSource::Channel;

std::vector<float> llrs_of(const std::vector<uint8_t>& bits, float size) {
  std::vector<float> llrs(bits.size());
  std::ranges::transform(bits, llrs.begin(), [=](uint8_t bit) { return bit != 0 ? -size : size; });
  return llrs;
}

TEST(GilbertElliott, OneUpdateEqualsBruteForceOverStatesAndBits) {
  constexpr int kLength = 6;
  const GilbertElliott model = {{0.2F, 0.7F}, {0.1F, 0.3F}};
  const std::vector<float> channel = {1.5F, -0.5F, -2, 0.3F, 0, 3};
  const std::vector<float> extrinsic = {-0.2F, -1, 0.7F, 0, -4, 1};
  using Counts = std::array<std::array<double, 2>, 2>;
  std::array<std::array<double, 2>, kLength> bit_masses = {};
  Counts emitted = {};
  Counts moved = {};
  for (int both = 0; both < 1 << 2 * kLength; ++both) {
    const auto bit = [=](int n) { return both >> n & 1; };
    const auto state = [=](int n) { return both >> (kLength + n) & 1; };
    double mass = model.leave[1 - state(0)];
    for (int n = 0; n < kLength; ++n) {
      const double one = model.ones[state(n)];
      mass *= bit(n) != 0 ? one * std::exp(-channel[n] - extrinsic[n]) : 1 - one;
      if (n == 0) continue;
      const double leave = model.leave[state(n - 1)];
      mass *= state(n) != state(n - 1) ? leave : 1 - leave;
    }
    for (int n = 0; n < kLength; ++n) {
      bit_masses[n][bit(n)] += mass;
      emitted[state(n)][bit(n)] += mass;
      if (n > 0) moved[state(n - 1)][state(n) ^ state(n - 1)] += mass;
    }
  }
  GilbertElliottSource source(model, Channel::kLikelihoods);
  std::vector<float> llrs(kLength);
  source.update(channel, extrinsic, llrs);
  for (int n = 0; n < kLength; ++n) {
    EXPECT_NEAR(llrs[n] + extrinsic[n], std::log(bit_masses[n][0] / bit_masses[n][1]), 1e-4) << n;
  }
  for (int k = 0; k < 2; ++k) {
    EXPECT_NEAR(source.model().ones[k], emitted[k][1] / (emitted[k][0] + emitted[k][1]), 1e-4);
    EXPECT_NEAR(source.model().leave[k], moved[k][1] / (moved[k][0] + moved[k][1]), 1e-4);
  }
}

TEST(GilbertElliott, LearnsAllFourParametersFromThePapersStart) {
  Random random(1);
  const std::vector<float> known = llrs_of(kPapersSource.draw(20000, random), kMaxLlr);
  const std::vector<float> zeros(known.size());
  std::vector<float> llrs(known.size());
  GilbertElliottSource source({{0.49F, 0.51F}, {0.1F, 0.1F}}, Channel::kLikelihoods);
  for (int step = 0; step < 60; ++step) source.update(known, zeros, llrs);
  for (int k = 0; k < 2; ++k) {
    EXPECT_NEAR(source.model().ones[k], kPapersSource.ones[k], 0.02);
    EXPECT_NEAR(source.model().leave[k], kPapersSource.leave[k], 0.2 * kPapersSource.leave[k]);
  }
}

TEST(GilbertElliott, NoOutputDependsOnItsOwnExtrinsicLlr) {
  const std::vector<float> channel = {2, -1, 0.5F, 1, -3};
  for (const char* name : {"gilbert-elliott", "gilbert-elliott-noise"}) {
    std::vector<float> before(5);
    std::vector<float> after(5);
    make_source_prior(name, {})->update(channel, std::vector<float>(5), before);
    make_source_prior(name, {})->update(channel, std::vector<float>{0, 0, -9, 0, 0}, after);
    EXPECT_EQ(after[2], before[2]) << name;
    EXPECT_LT(after[3], before[3]) << name;
  }
}

TEST(GilbertElliott, GivesTheSameLlrsOnEveryTarget) {
  Random random(3);
  std::vector<float> channel(101);
  std::vector<float> extrinsic(channel.size());
  for (float& bit : channel) bit = static_cast<float>(4 * random.normal());
  for (float& bit : extrinsic) bit = static_cast<float>(random.normal());
  for (const char* name : {"gilbert-elliott", "gilbert-elliott-noise"}) {
    const auto learn = [&] {
      const auto prior = make_source_prior(name, {});
      std::vector<float> llrs(channel.size());
      for (int step = 0; step < 5; ++step) prior->update(channel, extrinsic, llrs);
      return llrs;
    };
    const std::vector<float> expected = learn();
    on_every_simd_target([&] { EXPECT_EQ(learn(), expected) << name; });
  }
}

TEST(GilbertElliott, StaysWithinBoundsOnCertainAndContradictoryBits) {
  for (const char* name : {"gilbert-elliott", "gilbert-elliott-noise"}) {
    for (const size_t length : {1, 500}) {
      for (const float extrinsic : {-kMaxLlr, kMaxLlr}) {
        const auto prior = make_source_prior(name, {});
        std::vector<float> llrs(length);
        for (int step = 0; step < 50; ++step) {
          prior->update(std::vector(length, 1.0F), std::vector(length, extrinsic), llrs);
        }
        for (const float bit : llrs) ASSERT_LE(std::abs(bit), kMaxLlr) << name;
      }
    }
  }
}

/// The bits that LDPCA needs with the prior, as a share of those without.
double share_needed(const char* name, const GilbertElliott& source, const GilbertElliott& noise) {
  const SyndromeCode& code = shared_code("ldpca", {1584, 1});
  const auto decoder = make_code_block_decoder("ldpca", code);
  Random random(2);
  std::array<double, 2> sent = {};
  for (int code_block = 0; code_block < 6; ++code_block) {
    const std::vector<uint8_t> bits = source.draw(1584, random);
    std::vector<uint8_t> side = noise.draw(1584, random);
    for (size_t n = 0; n < side.size(); ++n) side[n] ^= bits[n];
    const std::vector<float> channel = llrs_of(side, std::log(0.9F / 0.1F));
    for (int with = 0; with < 2; ++with) {
      const auto prior = make_source_prior(with != 0 ? name : "none", {});
      StoredSyndrome syndrome(code, bits);
      std::vector<uint8_t> decoded(1584);
      decoder->decode({channel, 300, prior.get()}, syndrome, decoded);
      EXPECT_EQ(decoded, bits);
      sent[with] += static_cast<double>(syndrome.bits_sent());
    }
  }
  return sent[1] / sent[0];
}

TEST(GilbertElliott, SavesBitsWhereThereIsMemoryAndCostsFewWhereThereIsNone) {
  const GilbertElliott uniform = {{0.5F, 0.5F}, {0.5F, 0.5F}};
  const GilbertElliott even_noise = {{0.1F, 0.1F}, {0.5F, 0.5F}};
  const GilbertElliott bursts = {{0.01F, 0.37F}, {0.01F, 0.03F}};
  EXPECT_LT(share_needed("gilbert-elliott", kPapersSource, even_noise), 0.9);
  EXPECT_LT(share_needed("gilbert-elliott-unweighted", kPapersSource, even_noise), 0.9);
  EXPECT_LT(share_needed("gilbert-elliott-noise", uniform, bursts), 0.9);
  EXPECT_LT(share_needed("gilbert-elliott", uniform, even_noise), 1.03);
  EXPECT_LT(share_needed("gilbert-elliott-noise", uniform, even_noise), 1.03);
}

}  // namespace
}  // namespace wzvc
