#pragma once

#include "sideinfo/prediction/predictor.h"

namespace wzvc {

/// The cheapest side information from dense flow: one flow to each reference, and two hypotheses.
/// For a P frame these are its first estimate and its unmoved reference. For any other frame they
/// are the two moved references.
std::unique_ptr<Predictor> make_pair_predictor(const References& references,
                                               const MotionSettings& settings);

}  // namespace wzvc
