#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace wzvc {

/// The SIMD targets that this build has and this processor runs, best first, in lower case.
std::vector<std::string> simd_targets();

/// Makes every kernel use one of simd_targets(), or the best again for "auto". Call it while no
/// kernel runs.
void use_simd_target(std::string_view name);

}  // namespace wzvc
