#pragma once

#include <vector>

#include "codec/encoder/rate_features.h"

namespace wzvc {

/// For each segment of the frame but its header, how many bits to send.
std::vector<size_t> estimate_rates(const RateEvidence& evidence, const Settings& settings);

}  // namespace wzvc
