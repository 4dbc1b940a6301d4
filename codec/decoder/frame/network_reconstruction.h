#pragma once

#include "codec/decoder/model/frame_model.h"

namespace wzvc {

/// Reconstructs every plane with the revision's reconstruction network. `model` is the one that the
/// low bands were decoded with, and owns `predictor`. It is null for an entropy-coded frame.
Frame reconstruct_frame_by_network(const FrameTask& task, const FrameLayout& layout,
                                   const std::vector<Indices>& indices, Predictor& predictor,
                                   FrameModel* model);

}  // namespace wzvc
