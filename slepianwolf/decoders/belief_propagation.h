#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "slepianwolf/codes/parity_matrix.h"
#include "slepianwolf/decoders/phi.h"

namespace wzvc {

/// Layered sum-product decoding in 16-bit integers. A layer is a run of the matrix's rows, merged
/// into one check in each lane of the lift; the lanes are the lanes of the SIMD vectors. Messages
/// belong to edges, so they outlive a change of layers.
class BeliefPropagation {
 public:
  /// Beliefs and messages count this many to a unit of ln P(0) / P(1).
  static constexpr int kSoftUnit = 32;
  static constexpr int kMaxLift = 96;

  /// The matrix outlives the decoder.
  explicit BeliefPropagation(const ParityMatrix& matrix);

  /// Forgets all messages. `soft` has one soft bit for each slot.
  void start(std::span<const int16_t> soft);

  /// Layer k ends with row last_rows[k], and its checks sum to parities[k * lift + lane]. No
  /// check may hold a slot twice.
  void set_layers(std::span<const int> last_rows, std::span<const uint8_t> parities);

  /// Updates every layer once. Returns how many checks were broken just before their update.
  int iterate();
  /// The same, bit for bit, one check at a time.
  int iterate_plainly();

  /// Each slot's soft bit plus all its messages.
  void read_beliefs(std::span<int16_t> beliefs) const;
  /// For when the soft bits change between iterations.
  void add_to_beliefs(std::span<const int16_t> changes);

  /// Memory as the kernels see it.
  struct State {
    struct Edge {
      int start;  // Of the edge's rotation of its column, in `beliefs`.
      int shift;
    };
    int lift = 0;
    int width = 0;  // The lift, rounded up to whole vectors.
    std::vector<Edge> edges;
    std::vector<int> layer_ends;  // In `edges`.
    /// Each column repeats over and over, so that any rotation of it is one unaligned load.
    std::vector<int16_t> beliefs;
    // `width` entries for each layer or edge.
    std::vector<int16_t> parities;  // 0 or -1.
    std::vector<int16_t> messages;  // From check to bit.
    std::vector<int16_t> scratch;   // Twice as many.
    /// Copies, because GCC rebuilds a constant that it knows inside the loop, in several steps.
    decltype(phi::kOfSoftBit) of_soft_bit = phi::kOfSoftBit;
    decltype(phi::kToSoftBit) to_soft_bit = phi::kToSoftBit;
  };

 private:
  int column_start(int column) const;
  int iterate_single_lane();

  const ParityMatrix& matrix_;
  State state_;
};

}  // namespace wzvc
