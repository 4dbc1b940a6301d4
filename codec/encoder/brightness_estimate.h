#pragma once

#include "transform/brightness.h"

namespace wzvc {

/// The change of brightness from a reference to a frame, from the DC bands of their integer
/// transforms. It is no change unless one is worth its bits at this quantiser `step`.
Brightness estimate_brightness(const BandArray<int16_t>& reference_bands,
                               const BandArray<int16_t>& frame_bands, float step);

}  // namespace wzvc
