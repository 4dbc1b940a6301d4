#pragma once

#include "learning/count_model.h"

namespace wzvc {

/// Foresees how many syndrome bits a word will need. codec/decoder/word_forecasts.cpp makes its
/// features.
using NeedModel = CountModel<26>;

}  // namespace wzvc
