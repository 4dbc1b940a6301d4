#pragma once

#include <fmt/format.h>

#include <stdexcept>
#include <utility>

namespace wzvc {

/// A fault that the user can act on. The message names the cause and the fix.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A buffer, stream or link broke after a good start; what came before it is still valid.
class DamageError : public Error {
 public:
  using Error::Error;
};

/// An option or a setting is wrong in itself, or does not go with the others.
class UsageError : public Error {
 public:
  using Error::Error;
};

template <class Kind = Error, class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> message, Args&&... args) {
  throw Kind(fmt::format(message, std::forward<Args>(args)...));
}

/// Runs `check` on names that came from a file or a peer, where a wrong one is no UsageError.
template <class Check>
void blame_the_input(const Check& check) {
  try {
    check();
  } catch (const UsageError& error) {
    fail("{}; the input is damaged, or needs a newer wzvc", error.what());
  }
}

}  // namespace wzvc
