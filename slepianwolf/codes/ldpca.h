#pragma once

#include <memory>

#include "slepianwolf/codes/syndrome_code.h"

namespace wzvc {

inline constexpr size_t kLdpcaMaxLength = 6336;

/// The irregular LDPC accumulate code of DISCOVER, with 66 rates, as a quasi-cyclic
/// AccumulatedCode.
std::unique_ptr<SyndromeCode> make_ldpca(CodeBlockShape shape);

/// The same graph and syndrome, but with DISCOVER's lowest rate of 2/66: 48 checks for a bit plane
/// of QCIF luma, where the other has 24.
std::unique_ptr<SyndromeCode> make_ldpca_48(CodeBlockShape shape);

}  // namespace wzvc
