#pragma once

#include <vector>

#include "codec/format/header.h"
#include "transform/quantiser.h"

namespace wzvc {

/// The splits that a frame may choose from, with more and more interleaved passes.
std::vector<Split> make_splits(const EncoderSettings& settings);

/// Each pass teaches the decoder about the next, and each costs the overhead of its own words. So
/// the more a frame's first band has changed, the more passes it gets.
int choose_split(const CodingHeader& header, const Indices& luma);

}  // namespace wzvc
