#pragma once

#include <memory>

#include "slepianwolf/codes/syndrome_code.h"

namespace wzvc {

inline constexpr size_t kLdpcaMaxLength = 6336;

/// The irregular LDPC accumulate code of DISCOVER, with 66 rates, as a quasi-cyclic
/// AccumulatedCode.
std::unique_ptr<SyndromeCode> make_ldpca(WordShape shape);

}  // namespace wzvc
