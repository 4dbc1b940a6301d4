#pragma once

#include <vector>

#include "codec/encoder/rate_features.h"

namespace wzvc {

/// For each string of the frame but its header, how many bits to send. `margin` scales the words.
std::vector<size_t> estimate_rates(const RateEvidence& evidence, double margin);

}  // namespace wzvc
