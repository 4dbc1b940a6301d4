#pragma once

#include "slepianwolf/decoders/word_decoder.h"

namespace wzvc {

/// Everything that decides what the polar decoder asks for. Received streams depend on these.
struct PolarTuning {
  /// The list's size with feedback, and for the one attempt without. Multiples of 32.
  size_t paths = 64;
  size_t paths_without_feedback = 256;
  /// Paths this many nats behind the best are dropped.
  int beam = 14;
  /// An attempt ends when the odds against the list holding the word pass this.
  float hopeless = 100;
  /// A word is accepted when the odds on it pass this. Each level of caution multiplies them.
  float accept = 300;
  float accept_per_caution = 256;
  /// The chance allowed for beliefs that are worthless.
  float distrust = 1e-4F;
  /// No soft bit is believed beyond this many nats.
  float surest = 20;

  /// With an entropy of H bits, the first request is for first_slope H + first_root sqrt(H) +
  /// first_bits.
  float first_slope = 1.05F;
  float first_root = -1;
  float first_bits = 4;
  /// With m bits in hand, the next request is for step_root sqrt(m) more, or for step_growth of
  /// all that followed the first request if that is more.
  float step_root = 0.4F;
  float step_growth = 0.12F;
};

/// `code` is a PolarCode.
std::unique_ptr<WordDecoder> make_tuned_polar_decoder(const SyndromeCode& code,
                                                      const PolarTuning& tuning);
std::unique_ptr<WordDecoder> make_polar_decoder(const SyndromeCode& code,
                                                const WordDecoderOptions& options);

}  // namespace wzvc
