#pragma once

#include "slepianwolf/decoders/word_decoder.h"

namespace wzvc {

/// For "turbo", whose beliefs are soft bits. `code` is a TurboCode.
std::unique_ptr<WordDecoder> make_turbo_decoder(const SyndromeCode& code,
                                                const WordDecoderOptions& options);

/// For "turbo-symbol", whose beliefs are the probabilities of each symbol's values.
std::unique_ptr<WordDecoder> make_turbo_symbol_decoder(const SyndromeCode& code,
                                                       const WordDecoderOptions& options);

}  // namespace wzvc
