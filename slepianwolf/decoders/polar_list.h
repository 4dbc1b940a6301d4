#pragma once

#include <hwy/aligned_allocator.h>

#include <array>
#include <span>
#include <vector>

#include "slepianwolf/decoders/polar_kernels.h"

namespace wzvc {

/// Successive-cancellation list decoding of polar_transform(): finds the likeliest inputs that
/// agree with the outputs known so far. It also weighs the paths that it had to drop, which tells
/// how far its answer can be trusted, and when to give up.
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
    /// Give up when the dropped paths are this many times likelier than the list.
    float hopeless = 1e30F;
  };

  struct Candidate {
    /// The transform's inputs, 16 to an element. Valid until the next search.
    std::span<const uint16_t> bits;
    /// In proportion to its probability.
    float weight;
  };

  struct Result {
    /// Likeliest first. Empty if the search gave up.
    std::vector<Candidate> candidates;
    /// The expected weight of all the inputs that agree with the outputs but are not listed.
    float missed_weight;
    /// How many of the known outputs the search got through.
    size_t obeyed;
  };

  explicit PolarList(size_t length, const PolarKernels& kernels = polar_kernels());

  /// Starts on a word with these soft inputs, and no output known.
  void start(std::span<const PolarLlr> soft);
  void reveal(size_t output, bool bit);
  Result search(const Limits& limits);

 private:
  static constexpr size_t kBlock = 16;
  static constexpr int kMaxLevels = 16;

  /// A node at level k has kBlock << k outputs. All paths write a level together, each to the slot
  /// of its own lane, so a fork copies only which slots it reads.
  struct Slots {
    std::array<uint16_t, kMaxLevels> soft;
    std::array<uint16_t, kMaxLevels> first_half;
    uint64_t history;  // The path's last 64 outputs, the latest in the highest bit.
  };
  enum Half { kFirst, kSecond };

  void reserve(size_t paths);
  PolarLlr* soft(int level, size_t slot);
  uint16_t* bits(int level, Half half, size_t slot);
  PolarLlr* lane_rows(size_t size) { return rows_.get() + size * limits_.paths; }

  PolarLanes lane_state() { return {limits_.paths, costs_.data(), sums_.data(), precoded_.data()}; }

  void remember(int level, Half half);
  void decode_node(int level, size_t block, Half half);
  bool harden(int level, Half half);
  void decode_block(size_t block, Half half);
  template <int kSize>
  void decode_lanes(size_t block, int place);
  void guess(int place);
  void keep_best(int place, int best, int limit);
  void fork(size_t from, size_t to, int place);
  void take_stock();

  PolarKernels kernels_;
  size_t blocks_;
  int top_;
  std::vector<PolarLlr> inputs_;
  std::vector<uint16_t> known_;  // For each block, which outputs are known,
  std::vector<uint16_t> value_;  // and what they are.

  Limits limits_;
  size_t capacity_ = 0;
  hwy::AlignedFreeUniquePtr<PolarLlr[]> soft_;
  hwy::AlignedFreeUniquePtr<PolarLlr[]> rows_;
  std::vector<uint16_t> bits_;
  std::vector<Slots> slots_;
  std::vector<PolarLlr> costs_;  // One for each lane, then one for each lane's other guess.
  std::vector<uint16_t> sums_;
  std::vector<uint16_t> precoded_;
  std::vector<uint16_t> live_;
  std::vector<uint32_t> kept_;
  int entry_limit_ = 0;  // What a new path must cost less than, between blocks.
  float missed_ = 0;
  size_t obeyed_ = 0;
  bool given_up_ = false;
};

}  // namespace wzvc
