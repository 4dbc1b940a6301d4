#include "support/simd.h"

#include <hwy/targets.h>
#if HWY_ARCH_ARM_V7
#include <sys/auxv.h>
#endif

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

/// Lets Highway choose among all that the processor runs. Debian 12's never finds NEON on ARMv7.
void allow_every_target() {
  hwy::SetSupportedTargetsForTest(0);
#if HWY_ARCH_ARM_V7
#ifdef HWY_NEON_WITHOUT_AES
  constexpr int64_t kNeon = HWY_NEON_WITHOUT_AES;
#else
  constexpr int64_t kNeon = HWY_NEON;
#endif
  constexpr unsigned long kNeeded = HWCAP_ARM_NEON | HWCAP_ARM_VFPv4;
  if ((getauxval(AT_HWCAP) & kNeeded) == kNeeded) {
    hwy::SetSupportedTargetsForTest(hwy::SupportedTargets() | kNeon);
  }
#endif
}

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
  if (name == "auto") {
    allow_every_target();
  } else {
    hwy::SetSupportedTargetsForTest(find_named(targets(), name, "SIMD target").bit);
  }
}

#if HWY_ARCH_ARM_V7
/// Runs on loading. cmake/Simd.cmake links it into the libraries too, which call nothing here.
extern "C" [[gnu::constructor]] void wzvc_find_neon() {
  allow_every_target();
}
#endif

}  // namespace wzvc
