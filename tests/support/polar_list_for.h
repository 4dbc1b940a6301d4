#pragma once

#include <vector>

#include "slepianwolf/codes/polar_code.h"
#include "slepianwolf/decoders/polar_list.h"
#include "tests/support/uneven_code_block.h"

namespace wzvc {

/// A list decoder that has the LLRs of `code_block` and its first `frozen_bits` frozen bits.
inline PolarList polar_list_for(const UnevenCodeBlock& code_block, size_t frozen_bits,
                                const PolarKernels& kernels) {
  const PolarCode code({code_block.bits.size(), 1});
  std::vector<uint8_t> syndrome(code.syndrome_length());
  code.encode(code_block.bits, syndrome);
  std::vector<PolarLlr> llrs;
  for (const size_t position : code.interleaver()) {
    llrs.push_back(static_cast<PolarLlr>(code_block.llrs[position] * kPolarNat));
  }
  PolarList list(llrs.size(), kernels);
  list.start(llrs);
  for (size_t i = 0; i < frozen_bits; ++i) {
    list.freeze(code.order()[i], syndrome[code.check_length() + i] != 0);
  }
  return list;
}

}  // namespace wzvc
