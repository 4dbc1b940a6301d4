#pragma once

#include <cstddef>
#include <cstdint>

namespace wzvc {

/// A soft bit, ln P(0) / P(1), or a path's cost, -ln P, in 256ths of a nat. Sums saturate.
using PolarLlr = int16_t;
inline constexpr int kPolarNat = 256;
/// The soft bit of a known zero, and the cost of a lane that holds no path.
inline constexpr PolarLlr kPolarSure = 32767;

/// Beyond this magnitude, the likelier bit counts as free.
inline constexpr int kDoubtReach = 1494;

/// The costs in a list after an output that had to be guessed.
struct PolarCostRange {
  int best;        // Of the paths, each with its likelier guess.
  int worst;       // Likewise; kPolarSure if a lane is free.
  int best_other;  // Of the paths with the other guess.
};

/// The state of every path within a block of 16 outputs.
struct PolarLanes {
  size_t count;
  PolarLlr* costs;
  uint16_t* sums;      // The partial sums of the transform.
  uint16_t* precoded;  // What the bits taken so far add to each precoded output.
};

/// The inner loops of list decoding. Every count is a multiple of 32. A *node* kernel runs along
/// one path's soft bits, and a *lane* kernel across the paths of the list.
struct PolarKernels {
  /// The soft bits of a XOR b. It serves nodes and lanes, and `count` may be a multiple of 16.
  void (*combine)(const PolarLlr* a, const PolarLlr* b, PolarLlr* out, size_t count);
  /// The soft bits of b once a XOR b is known. `sums` is packed, with 8 bytes to spare at its end.
  /// `count` may be a multiple of 16.
  void (*resolve_node)(const PolarLlr* a, const PolarLlr* b, const uint16_t* sums, PolarLlr* out,
                       size_t count);
  /// Packs the likelier bits, and returns the least magnitude. `count` may be a multiple of 16.
  int (*harden_node)(const PolarLlr* soft, uint16_t* bits, size_t count);
  /// What the likelier bits cost together, at most kPolarSure. `count` may be a multiple of 16.
  int (*doubt_node)(const PolarLlr* soft, size_t count);
  /// As resolve_node, for `rows` rows of lanes: row r goes by bit `first` + r of each lane's sums.
  void (*resolve_lanes)(const PolarLlr* a, const PolarLlr* b, const uint16_t* sums, int first,
                        int rows, PolarLlr* out, size_t count);
  /// Each path takes the bit that makes its precoded output at `place` equal `bit`, and pays for
  /// it.
  void (*obey_lanes)(const PolarLlr* soft, int place, bool bit, PolarLanes lanes);
  /// Each path takes its likelier bit, and pays for it. The costs of the opposite choices follow
  /// the list's own in `lanes.costs`.
  PolarCostRange (*guess_lanes)(const PolarLlr* soft, int place, PolarLanes lanes);
  size_t (*count_below)(const PolarLlr* costs, int limit, size_t count);
  /// Frees the lanes that cost `limit` or more, and sets a bit of `kept` for each of the rest.
  /// Returns roughly the sum of e^(limit - cost) over those that it freed.
  float (*drop_lanes)(PolarLlr* costs, int limit, uint32_t* kept, size_t count);
};

/// For the best SIMD target.
PolarKernels polar_kernels();

namespace plain {
PolarKernels polar_kernels();
}

}  // namespace wzvc
