#pragma once

#include <fmt/format.h>

#include <utility>

#include "wzvc/error.h"

namespace wzvc {

/// A fault that the user can act on. The message names the cause and the fix.
class Error : public Exception {
 public:
  explicit Error(const std::string& message, ErrorKind kind = ErrorKind::kOther)
      : Exception(message, kind) {}
};

/// A buffer, stream or link broke after a good start; what came before it is still valid.
class DamageError : public Error {
 public:
  explicit DamageError(const std::string& message, ErrorKind kind = ErrorKind::kCorrupt)
      : Error(message, kind) {}
};

/// An option or a setting is wrong in itself, or does not go with the others.
class UsageError : public Error {
 public:
  explicit UsageError(const std::string& message) : Error(message, ErrorKind::kBadSetting) {}
};

template <class Type = Error, class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> message, Args&&... args) {
  throw Type(fmt::format(message, std::forward<Args>(args)...));
}

template <class Type = Error, class... Args>
[[noreturn]] void fail(ErrorKind kind, fmt::format_string<Args...> message, Args&&... args) {
  throw Type(fmt::format(message, std::forward<Args>(args)...), kind);
}

/// The kind of an error that reading a file or a peer's bytes has met.
inline ErrorKind kind_in_input(const Error& error) {
  return error.kind() == ErrorKind::kOther ? ErrorKind::kCorrupt : error.kind();
}

/// Runs `check` on names that came from a file or a peer, where a wrong one is no UsageError.
template <class Check>
void blame_the_input(const Check& check) {
  try {
    check();
  } catch (const UsageError& error) {
    // The names have passed a checksum, so damage is the less likely cause.
    fail(ErrorKind::kTooNew, "{}; the input is damaged, or needs a newer wzvc", error.what());
  }
}

/// Runs a step whose every failure is the fault of the options.
template <class Step>
decltype(auto) checking_options(const Step& step) {
  try {
    return step();
  } catch (const Error& error) {
    throw UsageError(error.what());
  }
}

}  // namespace wzvc
