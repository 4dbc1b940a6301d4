#pragma once

#include <memory>
#include <vector>

#include "slepianwolf/codes/syndrome_code.h"

namespace wzvc {

inline constexpr size_t kLdpcMergeMaxLength = 6336;

/// The degree of each of `size` columns, lowest first, in the distribution of Varodayan, Aaron and
/// Girod: from 2 to 21.
std::vector<int> varodayan_degrees(int size);

/// The LDPC code with check-node merging of Ascenso, Brites and Pereira (ICIP 2008), as an
/// AccumulatedCode with a lift of 1.
std::unique_ptr<SyndromeCode> make_ldpc_merge(CodeBlockShape shape);

/// The same graph and syndrome with the paper's steps, each of which sends a row of every period:
/// 33 bits for a bit plane of QCIF luma, where the other sends 8.
std::unique_ptr<SyndromeCode> make_coarse_ldpc_merge(CodeBlockShape shape);

}  // namespace wzvc
