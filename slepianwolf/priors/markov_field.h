#pragma once

#include <cstddef>
#include <span>

/// The soft-in soft-out source decoder of Hung, Lin, Lin and Yeh. Two neighbouring bits that differ
/// cost energy beta. Taking each neighbour's expected energy, a bit's extrinsic LLR is
///
///     spatial weight * (sum of the four spatial spins) + temporal weight * (the temporal spin),
///
/// where a neighbour's spin is P(0) - P(1), as in the Ising model, and the temporal neighbour is
/// the motion-compensated bit of another frame.
namespace wzvc {

struct FieldWeights {
  float spatial = 0;
  float temporal = 0;
};

/// Sites run row by row through a grid; the first and last rows may be partial.
struct Lattice {
  size_t row_length = 1;
  size_t first_column = 0;
  /// How many bit planes lie side by side at each site. They do not interact.
  size_t planes = 1;
};

void to_spins(std::span<const float> llrs, std::span<float> spins);

/// For each bit, the sum of `spins` left, right, above and below it. Missing neighbours add 0.
void sum_neighbours(const Lattice& lattice, std::span<const float> spins, std::span<float> sums);

namespace plain {
void to_spins(std::span<const float> llrs, std::span<float> spins);
void sum_neighbours(const Lattice& lattice, std::span<const float> spins, std::span<float> sums);
}  // namespace plain

}  // namespace wzvc
