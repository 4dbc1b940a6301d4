#pragma once

#include <vector>

#include "codec/format/header.h"
#include "transform/quantiser.h"

namespace wzvc {

/// The band groupings that a frame may choose from, with more and more interleaved passes.
std::vector<BandGrouping> make_band_groupings(const EncoderSettings& settings, Domain domain);

/// Each pass improves the decoder's model for the next, but adds the overhead of its own code
/// blocks. So a frame gets more passes the more its first band has changed.
int choose_band_grouping(const CodingHeader& header, const Indices& luma);

}  // namespace wzvc
