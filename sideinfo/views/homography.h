#pragma once

#include "sideinfo/dense/resample.h"

namespace wzvc {

/// The flow of the homography that fits `flow` best, on the same grid. Vectors that disagree with
/// most others, as on an object in the foreground, count for little.
Flow fit_homography(const Flow& flow);

}  // namespace wzvc
