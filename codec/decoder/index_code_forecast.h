#pragma once

#include "codec/decoder/frame_model.h"

namespace wzvc {

/// About how many bits a frame's index code has, if its syndromes are foreseen to need
/// `syndrome_bits`. The model must have beliefs about every band.
float forecast_index_code(const FrameRecord& record, const FrameLayout& layout, FrameModel& model,
                          float syndrome_bits);

}  // namespace wzvc
