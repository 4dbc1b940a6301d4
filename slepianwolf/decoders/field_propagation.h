#pragma once

#include <span>
#include <vector>

#include "slepianwolf/codes/field_matrix.h"
#include "slepianwolf/decoders/field_kernels.h"

namespace wzvc {

/// Sum-product decoding over a Galois field, on the flooding schedule. A check convolves its
/// messages, which the Walsh-Hadamard transform turns into a product.
///
/// Variable nodes are updated in tiles, one to a SIMD lane. Check nodes are vectorised along the
/// spectrum.
class FieldPropagation {
 public:
  FieldPropagation(const GaloisField& field, int columns,
                   const FieldKernels& kernels = field_kernels());

  /// For each column, the probabilities of its values. The checks' messages are kept.
  void set_priors(std::span<const float> priors);
  /// Starts afresh on a matrix, which must outlive the iterations.
  void start(const FieldMatrix& matrix, std::span<const uint8_t> syndrome);
  /// Changes the rate: continues with the same edges merged into other checks, keeping the
  /// messages.
  void change_rate(const FieldMatrix& matrix, std::span<const uint8_t> syndrome);

  /// One iteration. Returns how many checks the hard decisions leave unsatisfied.
  int iterate();

  std::span<const uint8_t> decisions() const { return std::span(decisions_).first(columns_); }
  /// Laid out like the priors.
  std::vector<float> posteriors() const;

 private:
  /// An edge's offset in the checks' spectra, and the matrix entry that permutes its spectrum.
  struct Edge {
    int offset = -1;
    uint8_t factor = 0;
  };

  size_t tiled(int column, int value) const;
  void update_columns();

  const GaloisField* field_;
  int columns_;
  FieldKernels kernels_;
  const FieldMatrix* matrix_ = nullptr;
  std::vector<uint8_t> syndrome_;
  int degree_ = 0;           // The most edges that a column has.
  std::vector<Edge> edges_;  // By column, then edge.
  std::vector<float> priors_;
  std::vector<float> posteriors_;
  std::vector<float> to_checks_;    // Spectra, by entry of the matrix.
  std::vector<float> from_checks_;  // Spectra, by entry of the matrix.
  std::vector<float> signs_;        // The spectrum of each value that a check can have.
  std::vector<float> scratch_;
  std::vector<uint8_t> decisions_;
  bool stale_ = true;  // Whether to_checks_ is behind the priors.
};

}  // namespace wzvc
