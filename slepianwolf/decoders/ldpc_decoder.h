#pragma once

#include "slepianwolf/decoders/code_block_decoder.h"

namespace wzvc {

/// Decodes any AccumulatedCode.
std::unique_ptr<CodeBlockDecoder> make_ldpc_decoder(const SyndromeCode& code,
                                                    const CodeBlockDecoderOptions& options);

}  // namespace wzvc
