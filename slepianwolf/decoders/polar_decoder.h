#pragma once

#include "slepianwolf/decoders/code_block_decoder.h"
#include "slepianwolf/decoders/polar_list.h"

namespace wzvc {

/// The polar decoder's rate adaptation and stopping rule. Changing a default breaks received
/// streams.
struct PolarTuning {
  /// The list's size, a multiple of 32. A longer list saves more where there is more to save: in
  /// code blocks with over `dense_rate` bits of entropy for each bit, and in the one attempt that a
  /// code block gets without feedback.
  size_t paths = 32;
  size_t dense_paths = 64;
  size_t paths_without_feedback = 256;
  float dense_rate = 0.1F;
  /// As in PolarList::Limits. The attempt without feedback does not use these two.
  size_t node_llrs = 0;
  size_t least_paths = 1;
  /// Paths this many nats behind the best are dropped.
  int beam = 14;
  /// A search terminates early when the odds against the list holding the code block pass this.
  float termination_odds = 20;
  /// If SyndromeSource::lambda() is above this, a search that fails is followed by a longer one.
  float second_search_lambda = 1e30F;
  PolarList::Limits second_search = {};
  /// A code block is accepted when the odds on it pass this. Each retry multiplies them.
  float acceptance_odds = 150;
  float acceptance_odds_per_retry = 256;
  /// The prior probability that the correlation model is useless for a code block.
  float model_failure_probability = 1e-4F;
  /// The prior probability that every LLR has the wrong sign. Only the check tells a code block
  /// from its complement, so the decoder would otherwise settle for a neighbour of the complement.
  /// It counts only while more bits can be asked for.
  float reversal_probability = 0;
  /// LLRs are clipped to this magnitude.
  float max_llr = 20;
  /// With x times as many bits received as expected_slope H + expected_bits, for an entropy of H
  /// bits, LLRs are divided by x to this power.
  float attenuation_power = 0.75F;
  float expected_slope = 1.15F;
  float expected_bits = 20;

  /// With an entropy of H bits, the first request is for first_slope H + first_root sqrt(H) +
  /// first_bits.
  float first_slope = 0.95F;
  float first_root = -1;
  float first_bits = 4;
  /// With m bits received, and a search that terminated with a fraction s of them not yet reached,
  /// the next request is for (step_root + step_left s^2) sqrt(m) more. It is at least step_growth
  /// of all that followed the first request.
  float step_root = 0.55F;
  float step_left = 13;
  float step_growth = 0.08F;
  /// It is also at least this many bits if no candidate passes the check. If one does, it is at
  /// least step_odds for each doubling that its odds lack, up to the same number.
  float step_without_candidate = 6;
  float step_odds = 0.9F;
};

/// `code` is a PolarCode.
std::unique_ptr<CodeBlockDecoder> make_tuned_polar_decoder(const SyndromeCode& code,
                                                           const PolarTuning& tuning);
std::unique_ptr<CodeBlockDecoder> make_polar_decoder(const SyndromeCode& code,
                                                     const CodeBlockDecoderOptions& options);

}  // namespace wzvc
