#pragma once

#include "slepianwolf/decoders/code_block_decoder.h"

namespace wzvc {

/// For "turbo", which takes an LLR for each bit. `code` is a TurboCode.
std::unique_ptr<CodeBlockDecoder> make_turbo_decoder(const SyndromeCode& code,
                                                     const CodeBlockDecoderOptions& options);

/// For "turbo-symbol", which takes the probabilities of each symbol's values.
std::unique_ptr<CodeBlockDecoder> make_turbo_symbol_decoder(const SyndromeCode& code,
                                                            const CodeBlockDecoderOptions& options);

}  // namespace wzvc
