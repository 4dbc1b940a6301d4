#pragma once

#include <cfenv>

namespace wzvc {

/// Gives this thread the default floating-point environment while it exists: rounding to nearest,
/// denormal numbers and no traps. A stream replays only if every number rounds as it did when the
/// stream was received, and a host program may have chosen another mode.
class DefaultRounding {
 public:
  DefaultRounding() {
    std::fegetenv(&saved_);
    std::fesetenv(FE_DFL_ENV);
  }
  ~DefaultRounding() { std::fesetenv(&saved_); }
  DefaultRounding(const DefaultRounding&) = delete;
  DefaultRounding& operator=(const DefaultRounding&) = delete;

 private:
  std::fenv_t saved_ = {};
};

}  // namespace wzvc
