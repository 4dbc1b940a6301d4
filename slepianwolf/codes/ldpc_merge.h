#pragma once

#include <memory>

#include "slepianwolf/codes/syndrome_code.h"

namespace wzvc {

inline constexpr size_t kLdpcMergeMaxLength = 6336;

/// The LDPC code with check-node merging of Ascenso, Brites and Pereira (ICIP 2008), as an
/// AccumulatedCode with a lift of 1.
std::unique_ptr<SyndromeCode> make_ldpc_merge(WordShape shape);

}  // namespace wzvc
