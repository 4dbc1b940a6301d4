#pragma once

#include <array>
#include <cstdint>

#include "slepianwolf/priors/markov_field.h"
#include "support/grid.h"

namespace wzvc {

/// Which neighbours a model has.
struct Neighbourhood {
  bool spatial = true;
  bool temporal = true;
};

/// Derin and Elliott's estimate, for each of the eight bit planes of `bits`, lowest first: a
/// histogram gives the odds of a 0 in each configuration of neighbours, and least squares fits the
/// weights to their logarithms. `temporal_bits` holds each site's temporal neighbour, if there is
/// one.
std::array<FieldWeights, 8> estimate_field_weights(const Grid<uint8_t>& bits,
                                                   const Grid<uint8_t>& temporal_bits,
                                                   Neighbourhood neighbourhood);

}  // namespace wzvc
