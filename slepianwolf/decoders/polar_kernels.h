#pragma once

#include <cstddef>
#include <cstdint>

namespace wzvc {

/// An LLR, ln P(0) / P(1), or a path metric, -ln P, in 256ths of a nat. Sums saturate.
using PolarLlr = int16_t;
inline constexpr int kPolarNat = 256;
/// The LLR of a known zero, and the path metric of a lane that holds no path.
inline constexpr PolarLlr kPolarInfinity = 32767;

/// From this magnitude up, ln(1 + e^-x) is taken as 0.
inline constexpr int kPolarCorrectionRange = 1494;

/// The path metrics in a list after an information bit, which is an output that is not frozen.
struct PolarMetricRange {
  int best;        // Of the paths, each with its likelier bit.
  int worst;       // The worst of those; kPolarInfinity if a lane is free.
  int best_other;  // Of the paths with the other bit.
};

/// The state of every path within a block of 16 outputs.
struct PolarLanes {
  size_t count;
  PolarLlr* metrics;
  uint16_t* sums;      // The partial sums of the transform.
  uint16_t* precoded;  // What the bits taken so far add to each precoded output.
};

/// The inner loops of list decoding. Every count is a multiple of 32. A *node* kernel runs along
/// one path's LLRs, and a *lane* kernel across the paths of the list.
struct PolarKernels {
  /// The f function (box-plus): the LLRs of a XOR b. It serves nodes and lanes, and `count` may be
  /// a multiple of 16.
  void (*f_function)(const PolarLlr* a, const PolarLlr* b, PolarLlr* out, size_t count);
  /// The g function: the LLRs of b given the partial sums a XOR b. `sums` is packed, with 8 bytes
  /// to spare at its end. `count` may be a multiple of 16.
  void (*g_node)(const PolarLlr* a, const PolarLlr* b, const uint16_t* sums, PolarLlr* out,
                 size_t count);
  /// Packs the hard decisions, and returns the least magnitude. `count` may be a multiple of 16.
  int (*hard_decisions)(const PolarLlr* llrs, uint16_t* bits, size_t count);
  /// The path metric of the hard decisions, at most kPolarInfinity. `count` may be a multiple
  /// of 16.
  int (*hard_decision_metric)(const PolarLlr* llrs, size_t count);
  /// As g_node, for `rows` rows of lanes: row r goes by bit `first` + r of each lane's sums.
  void (*g_lanes)(const PolarLlr* a, const PolarLlr* b, const uint16_t* sums, int first, int rows,
                  PolarLlr* out, size_t count);
  /// A frozen bit: each path takes the value that makes its precoded output at `place` equal `bit`,
  /// and updates its metric.
  void (*frozen_bit_lanes)(const PolarLlr* llrs, int place, bool bit, PolarLanes lanes);
  /// An information bit: each path takes its likelier value, and updates its metric. The metrics of
  /// the opposite values are written after the list's own in `lanes.metrics`.
  PolarMetricRange (*information_bit_lanes)(const PolarLlr* llrs, int place, PolarLanes lanes);
  size_t (*count_below)(const PolarLlr* metrics, int limit, size_t count);
  /// Frees the lanes whose metric is `limit` or more, and sets a bit of `kept` for each of the
  /// rest. Returns roughly the sum of e^(limit - metric) over those that it freed.
  float (*prune_lanes)(PolarLlr* metrics, int limit, uint32_t* kept, size_t count);
};

/// For the best SIMD target.
PolarKernels polar_kernels();

namespace plain {
PolarKernels polar_kernels();
}

}  // namespace wzvc
