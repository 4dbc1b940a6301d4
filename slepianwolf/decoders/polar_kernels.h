#pragma once

#include <cstddef>
#include <cstdint>

namespace wzvc {

/// A soft bit, ln P(0) / P(1), or a path's cost, -ln P, in 256ths of a nat. Sums saturate.
using PolarSoft = int16_t;
inline constexpr int kPolarNat = 256;
/// The soft bit of a known zero, and the cost of a lane that holds no path.
inline constexpr PolarSoft kPolarSure = 32767;

/// Beyond this magnitude, the likelier bit counts as free.
inline constexpr int kDoubtReach = 1494;

/// The costs in a list after an output that had to be guessed.
struct PolarCostRange {
  int best;        // Of the paths, each with its likelier guess.
  int worst;       // Likewise; kPolarSure if a lane is free.
  int best_other;  // Of the paths with the other guess.
};

/// The inner loops of list decoding. Every count is a multiple of 32. A *node* kernel runs along
/// one path's soft bits, and a *lane* kernel across the paths of the list.
struct PolarKernels {
  /// The soft bits of a XOR b. It serves nodes and lanes, and `count` may be a multiple of 16.
  void (*combine)(const PolarSoft* a, const PolarSoft* b, PolarSoft* out, size_t count);
  /// The soft bits of b once a XOR b is known. `sums` is packed, with 8 bytes to spare at its end.
  /// `count` may be a multiple of 16.
  void (*resolve_node)(const PolarSoft* a, const PolarSoft* b, const uint16_t* sums, PolarSoft* out,
                       size_t count);
  /// Packs the likelier bits, and returns the least magnitude. `count` may be a multiple of 16.
  int (*harden_node)(const PolarSoft* soft, uint16_t* bits, size_t count);
  /// What the likelier bits cost together, at most kPolarSure. `count` may be a multiple of 16.
  int (*doubt_node)(const PolarSoft* soft, size_t count);
  /// As resolve_node, for `rows` rows of lanes: row r goes by bit `first` + r of each lane's sums.
  void (*resolve_lanes)(const PolarSoft* a, const PolarSoft* b, const uint16_t* sums, int first,
                        int rows, PolarSoft* out, size_t count);
  /// Charges each path for an output that is known to be `bit`.
  void (*charge_lanes)(const PolarSoft* soft, bool bit, PolarSoft* costs, size_t count);
  /// Each path takes its likelier bit into bit `place` of its sums, and is charged for it.
  /// `others` gets the costs of the opposite choices.
  PolarCostRange (*guess_lanes)(const PolarSoft* soft, int place, uint16_t* sums, PolarSoft* costs,
                                PolarSoft* others, size_t count);
  size_t (*count_below)(const PolarSoft* costs, int limit, size_t count);
};

/// For the best SIMD target.
PolarKernels polar_kernels();

namespace plain {
PolarKernels polar_kernels();
}

}  // namespace wzvc
