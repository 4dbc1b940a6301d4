#pragma once

#include <vector>

#include "codec/encoder/no_feedback/rate_features.h"

namespace wzvc {

/// For each syndrome buffer of the frame but its header, how many bits to send.
std::vector<size_t> estimate_rates(const RateModelInput& model_input, const Settings& settings);

}  // namespace wzvc
