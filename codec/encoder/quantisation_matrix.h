#pragma once

#include "codec/format/frame_record.h"

/// The encoder's choices for the matrix quantiser, where they are not DISCOVER's.
namespace wzvc {

/// Fills in the header's matrices from the settings `matrix` and `match_chroma`.
void choose_matrices(const EncoderSettings& settings, CodingHeader& header);

/// For FrameLayout::quantise_frame().
float least_chroma_step(const EncoderSettings& settings, const FrameRecord& record);

}  // namespace wzvc
