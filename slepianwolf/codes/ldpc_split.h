#pragma once

#include <memory>

#include "slepianwolf/codes/syndrome_code.h"

namespace wzvc {

inline constexpr size_t kLdpcSplitMaxLength = 6336;

/// The LDPC code with check-node splitting (Varodayan, Aaron and Girod), against which Ascenso,
/// Brites and Pereira measure merging. It has the degrees of "ldpc-merge", and the rates 2/66 to
/// 66/66. Only its lowest rate is conditioned: the others come from splitting checks at random.
std::unique_ptr<SyndromeCode> make_ldpc_split(CodeBlockShape shape);

}  // namespace wzvc
