#pragma once

#include "slepianwolf/decoders/word_decoder.h"

namespace wzvc {

/// Everything that decides what the non-binary decoder asks for. Received streams depend on these.
struct NonbinaryTuning {
  /// The first request, as a share of the beliefs' entropy.
  float first_share = 0.85F;
  /// Each later one adds this share of the bits in hand, and no fewer than `least_step` bits.
  float step_share = 0.02F;
  int least_step = 6;
  /// While more than this share of the checks that chance would break are broken, steps are longer.
  float far_share = 0.6F;
  float far_step_share = 0.05F;
  /// An attempt ends after this many iterations, or `patience` without fewer broken checks.
  int iterations = 60;
  int patience = 5;
  int iterations_without_feedback = 200;
  /// The correlation is estimated again after this many iterations; 0 turns that off.
  int learning_period = 6;
};

/// `code` is a NonbinaryCode.
std::unique_ptr<WordDecoder> make_tuned_nonbinary_decoder(const SyndromeCode& code,
                                                          const NonbinaryTuning& tuning);
std::unique_ptr<WordDecoder> make_nonbinary_decoder(const SyndromeCode& code,
                                                    const WordDecoderOptions& options);

}  // namespace wzvc
