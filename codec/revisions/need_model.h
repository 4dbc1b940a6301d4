#pragma once

#include "learning/count_model.h"

namespace wzvc {

/// Of a word's features, so many compare it with the frames before.
inline constexpr size_t kPastFeatures = 16;

/// Foresees how many syndrome bits a word will need. codec/decoder/word_forecasts.cpp makes its
/// features.
using NeedModel = CountModel<26 + kPastFeatures>;

}  // namespace wzvc
