#pragma once

#include "slepianwolf/decoders/code_block_decoder.h"

namespace wzvc {

/// CodeBlockDecoder::decode for a bit plane whose code needs a frame check, where there is no
/// frame. A decoded code block must also predict further syndrome bits, a test that does not rely
/// on the LLRs being right. docs/how-it-works/polar.md gives the rates of undetected errors.
bool decode_and_confirm(CodeBlockDecoder& decoder, const SyndromeCode& code,
                        SoftCodeBlock code_block, SyndromeSource& source, std::span<uint8_t> bits);

}  // namespace wzvc
