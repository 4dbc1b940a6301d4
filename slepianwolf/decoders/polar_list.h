#pragma once

#include <hwy/aligned_allocator.h>

#include <array>
#include <span>
#include <vector>

#include "slepianwolf/decoders/polar_kernels.h"

namespace wzvc {

/// Successive-cancellation list (SCL) decoding of polar_transform(): finds the likeliest inputs
/// that agree with the frozen bits, which are the precoded outputs received so far. It also sums
/// the probability of the paths that it prunes, which gives the reliability of its answer and a
/// rule for early termination.
///
/// Nodes of the tree with more than 16 outputs are computed path by path, and paths share what
/// they have in common. Within a *block* of 16 outputs, each path is one SIMD lane.
class PolarList {
 public:
  struct Limits {
    /// A multiple of 32.
    size_t paths = 32;
    /// Paths this many nats behind the best are dropped even when there is room for them.
    int beam = 14;
    /// Terminate early when the pruned paths are this many times likelier than the list.
    float termination_odds = 1e30F;
    /// If not 0, only as many paths go into a node as have this many LLRs in it, or `least_paths`.
    size_t node_llrs = 0;
    size_t least_paths = 1;
  };

  struct Candidate {
    /// The transform's inputs, 16 to an element. Valid until the next search.
    std::span<const uint16_t> bits;
    /// In proportion to its probability.
    float weight;
  };

  struct Result {
    /// Likeliest first. Empty if the search terminated early.
    std::vector<Candidate> candidates;
    /// The expected weight of all the inputs that agree with the frozen bits but are not listed.
    float pruned_weight;
    /// How many frozen bits the search passed before it ended.
    size_t frozen_passed;
  };

  explicit PolarList(size_t length, const PolarKernels& kernels = polar_kernels());

  /// Starts on a code block with these input LLRs, and no frozen bits.
  void start(std::span<const PolarLlr> llrs);
  void freeze(size_t output, bool bit);
  Result search(const Limits& limits);

 private:
  static constexpr size_t kBlock = 16;
  static constexpr int kMaxLevels = 16;

  /// A node at level k has kBlock << k outputs. All paths write a level together, each to the slot
  /// of its own lane, so splitting a path copies only which slots it reads.
  struct Slots {
    std::array<uint16_t, kMaxLevels> llrs;
    std::array<uint16_t, kMaxLevels> first_half;
    uint64_t precoder_state;  // The path's last 64 outputs, the latest in the highest bit.
  };
  enum Half { kFirst, kSecond };

  void reserve(size_t paths);
  PolarLlr* llrs(int level, size_t slot);
  uint16_t* bits(int level, Half half, size_t slot);
  PolarLlr* lane_rows(size_t size) { return rows_.get() + size * limits_.paths; }

  PolarLanes lane_state() {
    return {limits_.paths, metrics_.data(), sums_.data(), precoded_.data()};
  }

  void update_precoder_state(int level, Half half);
  void shorten_list(size_t node_size);
  void decode_node(int level, size_t block, Half half);
  bool decode_rate_one(int level, Half half);
  void decode_block(size_t block, Half half);
  template <int kSize>
  void decode_lanes(size_t block, int place);
  void decode_information_bit(int place);
  void prune(int place, int best, int limit);
  void split_path(size_t from, size_t to, int place);
  void normalise_metrics();

  PolarKernels kernels_;
  size_t blocks_;
  int top_;
  std::vector<PolarLlr> inputs_;
  std::vector<uint16_t> frozen_;         // For each block, which outputs are frozen,
  std::vector<uint16_t> frozen_values_;  // and their values.

  Limits limits_;
  size_t capacity_ = 0;
  hwy::AlignedFreeUniquePtr<PolarLlr[]> llrs_;
  hwy::AlignedFreeUniquePtr<PolarLlr[]> rows_;
  std::vector<uint16_t> bits_;
  std::vector<Slots> slots_;
  std::vector<PolarLlr> metrics_;  // One for each lane, then one for each lane's other bit.
  std::vector<uint16_t> sums_;
  std::vector<uint16_t> precoded_;
  std::vector<uint16_t> survivors_;
  std::vector<uint32_t> kept_;
  int entry_limit_ = 0;  // Between blocks, a new path needs a metric under this.
  float pruned_weight_ = 0;
  size_t frozen_passed_ = 0;
  bool terminated_ = false;
};

}  // namespace wzvc
