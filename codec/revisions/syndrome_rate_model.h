#pragma once

#include "learning/count_model.h"

namespace wzvc {

/// The number of features that compare a code block with earlier frames.
inline constexpr size_t kPastFeatures = 16;

/// Estimates a code block's syndrome rate, in bits. SyndromeRateEstimator builds its input.
using SyndromeRateModel = CountModel<26 + kPastFeatures>;

}  // namespace wzvc
