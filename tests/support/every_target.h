#pragma once

#include <gtest/gtest.h>

#include "support/simd.h"

namespace wzvc {

/// Runs `check` once on each SIMD target that this processor has.
template <class Check>
void on_every_simd_target(const Check& check) {
  for (const std::string& target : simd_targets()) {
    SCOPED_TRACE(target);
    use_simd_target(target);
    check();
  }
  use_simd_target("auto");
}

}  // namespace wzvc
