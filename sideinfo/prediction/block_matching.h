#pragma once

#include <cstddef>
#include <cstdint>

#include "sideinfo/prediction/padded_plane.h"
#include "support/grid.h"

namespace wzvc {

inline constexpr int kLargeBlock = 16;
inline constexpr int kSmallBlock = 8;
/// The forward search runs on low-passed pictures and is refined later, so it can skip pixels.
inline constexpr int kSearchStep = 2;

struct Displacement {
  int x = 0;
  int y = 0;

  bool operator==(const Displacement&) const = default;
};

/// The sum of absolute differences between two squares whose side is 8 or 16.
uint32_t block_difference(const uint8_t* a, const uint8_t* b, ptrdiff_t stride, int side);

/// For each large block of `from`, the displacement within +-`range` pixels to its best match in
/// `to`: that with the least difference * (1 + `length_penalty` * length). The planes have the
/// same size and margin, and `range` is a multiple of kSearchStep within the margin.
Grid<Displacement> forward_search(const PaddedPlane& from, const PaddedPlane& to, int range,
                                  float length_penalty);

namespace plain {
uint32_t block_difference(const uint8_t* a, const uint8_t* b, ptrdiff_t stride, int side);
Grid<Displacement> forward_search(const PaddedPlane& from, const PaddedPlane& to, int range,
                                  float length_penalty);
}  // namespace plain

}  // namespace wzvc
