#pragma once

#include <memory>

#include "sideinfo/prediction/predictor.h"

namespace wzvc {

/// Side information for a forward frame, which is expected to move on as its reference did. The
/// four hypotheses are the reference, moved by:
///
/// 1. the flow from the partly decoded frame, fitted over a wide window;
/// 2. the same, fitted further if the settings have a narrow window;
/// 3. nothing;
/// 4. the extrapolated motion, which until refine() also stands for the first two.
std::unique_ptr<Predictor> make_extrapolator(const References& references,
                                             const MotionSettings& settings);

}  // namespace wzvc
