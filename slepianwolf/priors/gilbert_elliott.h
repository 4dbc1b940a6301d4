#pragma once

#include <array>
#include <vector>

#include "slepianwolf/priors/source_prior.h"
#include "support/random.h"

/// The hidden Markov source of Toto-Zarasoa, Roumy and Guillemot (ICIP 2010): two hidden states,
/// each with its own probability of a 1, learned by expectation-maximisation during decoding.
namespace wzvc {

/// The probability of leaving state 0, and of leaving state 1: the paper's t01 and t10.
using Transitions = std::array<float, 2>;

struct GilbertElliott {
  std::array<float, 2> ones;  // P(1) in each state: p0 and p1.
  Transitions leave;

  /// A code block of this source, starting from its stationary state.
  std::vector<uint8_t> draw(size_t length, Random& random) const;
};

/// The source of the paper's simulations.
inline constexpr GilbertElliott kPapersSource = {{0.07F, 0.7F}, {0.01F, 0.03F}};
/// Where the paper starts EM.
inline constexpr GilbertElliott kPapersStart = {{0.49F, 0.51F}, {0.1F, 0.1F}};

/// Forward-backward on a stationary chain of two states.
class StateChain {
 public:
  /// odds[n] is the likelihood ratio of state 1 to state 0 at position n. Returns the transition
  /// probabilities re-estimated by Baum-Welch.
  Transitions run(std::span<const float> odds, const Transitions& leave);

  /// After run(): the odds of state 1 at each position, given all the other positions.
  std::span<const float> extrinsic_odds() const { return forward_; }

 private:
  std::vector<float> forward_;
  std::vector<float> backward_;
};

/// The chain as a model of the code block's bits. Each update is one step of EM.
class GilbertElliottSource : public SourcePrior {
 public:
  /// What the channel LLRs contain.
  enum class Channel : uint8_t {
    /// Likelihoods alone, to which the chain's LLRs add.
    kLikelihoods,
    /// Posteriors that already reflect part of the source's memory, as those centred on side
    /// information do. The chain's LLRs then get a weight, which is learned too.
    kPosteriors
  };

  GilbertElliottSource(const GilbertElliott& start, Channel channel);

  void update(std::span<const float> channel, std::span<const float> extrinsic,
              std::span<float> llrs) override;

  const GilbertElliott& model() const { return model_; }

 private:
  void learn_emissions();
  void learn_weight(std::span<const float> llrs, std::span<const float> extrinsic);

  GilbertElliott model_;
  Channel channel_;
  float weight_;
  StateChain chain_;
  std::vector<float> one_probabilities_;
  std::vector<float> odds_;
  std::vector<float> chain_llrs_;  // Before their weight.
  // P(0) without and with the code's extrinsic LLR.
  std::vector<float> before_;
  std::vector<float> after_;
};

/// "gilbert-elliott": a GilbertElliottSource set up for the bit planes of video.
std::unique_ptr<SourcePrior> make_gilbert_elliott_prior(const CodeBlockContext& context);

/// "gilbert-elliott-unweighted": as in the paper, from its start and with the chain's LLRs in full.
std::unique_ptr<SourcePrior> make_unweighted_gilbert_elliott_prior(const CodeBlockContext& context);

/// "gilbert-elliott-noise": the chain as a model of bursts in the correlation noise.
std::unique_ptr<SourcePrior> make_burst_noise_prior(const CodeBlockContext& context);

}  // namespace wzvc
