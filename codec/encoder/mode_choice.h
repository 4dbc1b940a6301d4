#pragma once

#include "codec/encoder/residual_rates.h"

namespace wzvc {

/// A frame's bytes when there is no feedback: syndromes where they are cheaper and a loss would do
/// little harm, and else an arithmetic code. `is_needed` says whether other frames refer to it.
Bytes encode_without_feedback(const QuantisedFrame& frame, bool is_needed, double margin);

}  // namespace wzvc
