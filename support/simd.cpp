#include "support/simd.h"

#include <hwy/targets.h>

#include <algorithm>
#include <cctype>

#include "support/names.h"

namespace wzvc {
namespace {

struct Target {
  std::string name;
  int64_t bit;
};

const std::vector<Target>& targets() {
  static const std::vector<Target> all = [] {
    std::vector<Target> found;
    for (const int64_t bit : hwy::SupportedAndGeneratedTargets()) {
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
