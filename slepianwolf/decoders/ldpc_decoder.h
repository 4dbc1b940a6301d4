#pragma once

#include "slepianwolf/decoders/word_decoder.h"

namespace wzvc {

/// Decodes any AccumulatedCode.
std::unique_ptr<WordDecoder> make_ldpc_decoder(const SyndromeCode& code,
                                               const WordDecoderOptions& options);

}  // namespace wzvc
