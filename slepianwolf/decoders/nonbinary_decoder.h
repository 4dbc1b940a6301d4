#pragma once

#include "slepianwolf/decoders/code_block_decoder.h"

namespace wzvc {

/// The non-binary decoder's rate adaptation. Changing a default breaks received streams.
struct NonbinaryTuning {
  /// The first request, as a share of the code block's entropy under the correlation model.
  float first_share = 0.85F;
  /// Each later one adds this share of the bits received, and no fewer than `least_step` bits.
  float step_share = 0.02F;
  int least_step = 6;
  /// The increment is `far_step_share` while the unsatisfied checks exceed `far_share` of the
  /// number that a random code block would leave.
  float far_share = 0.6F;
  float far_step_share = 0.05F;
  /// An attempt ends after this many iterations, or `patience` without fewer unsatisfied checks.
  int iterations = 60;
  int patience = 5;
  int iterations_without_feedback = 200;
  /// An EM step re-estimates the correlation noise after this many iterations; 0 turns it off.
  int learning_period = 6;
};

/// `code` is a NonbinaryCode.
std::unique_ptr<CodeBlockDecoder> make_tuned_nonbinary_decoder(const SyndromeCode& code,
                                                               const NonbinaryTuning& tuning);
std::unique_ptr<CodeBlockDecoder> make_nonbinary_decoder(const SyndromeCode& code,
                                                         const CodeBlockDecoderOptions& options);

}  // namespace wzvc
