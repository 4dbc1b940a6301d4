#pragma once

#include <span>

#include "evaluation/runs/codec_point.h"

namespace wzvc {

/// Runs our post-filter over the folder's kDecodedFile, an anchor's pictures with these QPs, and
/// brings `result` up to date. x264 codes much of a frame below its QP, so the filter is tried at a
/// few strengths, and the best on the whole clip is kept: no filter at all, if that is best.
void filter_anchor(const TemporaryFolder& folder, std::span<const int> qps, bool low_delay,
                   PointResult& result);

}  // namespace wzvc
