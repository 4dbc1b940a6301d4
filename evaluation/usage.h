#pragma once

#include "support/error.h"

namespace wzvc {

/// Runs a step whose only input is the user's options, so that any Error from it is a UsageError.
template <class Step>
decltype(auto) checking_options(const Step& step) {
  try {
    return step();
  } catch (const Error& error) {
    throw UsageError(error.what());
  }
}

}  // namespace wzvc
