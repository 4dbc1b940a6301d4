#pragma once

#include <memory>

#include "sideinfo/dense/resample.h"
#include "sideinfo/prediction/predictor.h"

namespace wzvc {

/// Side information for a P frame, assuming that its reference's motion continues. The four
/// hypotheses are the reference, moved by:
///
/// 1. the flow from the partly decoded frame, fitted over a wide window;
/// 2. the same, fitted further if the settings have a narrow window;
/// 3. nothing;
/// 4. the extrapolated motion, which until refine() also stands for the first two.
std::unique_ptr<Predictor> make_extrapolator(const References& references,
                                             const MotionSettings& settings);

/// The motion of the earlier reference, or none if that is not known.
Flow earlier_flow(const References& references);

}  // namespace wzvc
