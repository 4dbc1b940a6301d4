#include "support/simd.h"

#include <hwy/targets.h>

#include <algorithm>
#include <bit>
#include <cctype>

#include "support/names.h"

namespace wzvc {
namespace {

struct Target {
  std::string name;
  int64_t bit;
};

std::vector<int64_t> target_bits() {
  // A lone target always runs, so Highway is not asked: 1.0.3 would warn on ARM processors without
  // AES, such as the Raspberry Pi 4's, though no kernel uses it.
  if (std::has_single_bit(uint64_t{HWY_TARGETS})) return {HWY_TARGETS};
  return hwy::SupportedAndGeneratedTargets();
}

const std::vector<Target>& targets() {
  static const std::vector<Target> all = [] {
    std::vector<Target> found;
    for (const int64_t bit : target_bits()) {
      found.push_back({lower_case(hwy::TargetName(bit)), bit});
    }
    return found;
  }();
  return all;
}

}  // namespace

std::vector<std::string> simd_targets() {
  return names_of(targets());
}

void use_simd_target(std::string_view name) {
  hwy::SetSupportedTargetsForTest(name == "auto" ? 0
                                                 : find_named(targets(), name, "SIMD target").bit);
}

}  // namespace wzvc
