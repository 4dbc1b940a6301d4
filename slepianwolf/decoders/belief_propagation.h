#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "slepianwolf/codes/parity_matrix.h"
#include "slepianwolf/decoders/phi.h"

namespace wzvc {

/// Layered sum-product decoding in 16-bit integers. A layer is a run of the matrix's rows, merged
/// into one check in each lane of the lift; the lanes are the lanes of the SIMD vectors. Messages
/// belong to edges, so they carry over when the rate, and with it the layers, changes.
class BeliefPropagation {
 public:
  /// LLRs are fixed-point numbers in which this stands for 1.
  static constexpr int kLlrUnit = 32;
  static constexpr int kMaxLift = 96;

  /// The matrix outlives the decoder.
  explicit BeliefPropagation(const ParityMatrix& matrix);

  /// Clears all messages. `llrs` has the channel LLR of each slot.
  void start(std::span<const int16_t> llrs);

  /// Layer k ends with row last_rows[k], and its checks sum to parities[k * lift + lane]. No
  /// check may hold a slot twice.
  void set_layers(std::span<const int> last_rows, std::span<const uint8_t> parities);

  /// Updates every layer once. Returns how many checks were unsatisfied just before their update.
  int iterate();
  /// The scalar version of iterate().
  int iterate_plain();

  /// The a posteriori LLR of each slot: its channel LLR plus all its check messages.
  void read_posteriors(std::span<int16_t> posteriors) const;
  /// Applies changes to the channel LLRs between iterations.
  void add_to_llrs(std::span<const int16_t> changes);

  /// Memory as the kernels see it.
  struct State {
    struct Edge {
      int start;  // Of the column's cyclic shift, in `posteriors`.
      int shift;
    };
    int lift = 0;
    int width = 0;  // The lift, rounded up to whole vectors.
    std::vector<Edge> edges;
    std::vector<int> layer_ends;  // In `edges`.
    /// Each column is stored three times, so that any cyclic shift of it is one unaligned load.
    std::vector<int16_t> posteriors;
    // `width` entries for each layer or edge.
    std::vector<int16_t> parities;  // 0 or -1.
    std::vector<int16_t> messages;  // From check to bit.
    std::vector<int16_t> scratch;   // Twice as many.
    /// Read from memory because GCC would rebuild each constant vector inside the inner loop.
    decltype(phi::kOfLlr) phi_of_llr = phi::kOfLlr;
    decltype(phi::kToLlr) llr_of_phi = phi::kToLlr;
  };

 private:
  int column_start(int column) const;
  int iterate_single_lane();

  const ParityMatrix& matrix_;
  State state_;
};

}  // namespace wzvc
