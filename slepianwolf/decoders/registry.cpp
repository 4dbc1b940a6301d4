#include "slepianwolf/decoders/code_block_decoder.h"
#include "slepianwolf/decoders/ldpc_decoder.h"
#include "slepianwolf/decoders/nonbinary_decoder.h"
#include "slepianwolf/decoders/polar_decoder.h"
#include "slepianwolf/decoders/turbo_decoder.h"
#include "support/names.h"

namespace wzvc {
namespace {

struct DecoderType {
  std::string_view name;  // Of the code.
  std::unique_ptr<CodeBlockDecoder> (*make)(const SyndromeCode&, const CodeBlockDecoderOptions&);
};

const std::vector<DecoderType>& decoder_types() {
  static const std::vector<DecoderType> types = {
      // One line for each code.
      // clang-format off
      {"ldpca", make_ldpc_decoder},
      {"ldpc-merge", make_ldpc_decoder},
      {"ldpca-48", make_ldpc_decoder},
      {"ldpc-merge-coarse", make_ldpc_decoder},
      {"ldpc-split", make_ldpc_decoder},
      {"turbo", make_turbo_decoder},
      {"turbo-symbol", make_turbo_symbol_decoder},
      {"polar", make_polar_decoder},
      {"nonbinary", make_nonbinary_decoder},
      // clang-format on
  };
  return types;
}

}  // namespace

std::unique_ptr<CodeBlockDecoder> make_code_block_decoder(std::string_view name,
                                                          const SyndromeCode& code,
                                                          const CodeBlockDecoderOptions& options) {
  return find_named(decoder_types(), name, "code").make(code, options);
}

}  // namespace wzvc
