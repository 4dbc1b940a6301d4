#pragma once

#include <cstdint>

namespace wzvc {

/// Sixteen columns of a sum-product decoder over a field of `size` elements. Each message is `size`
/// rows of sixteen floats.
struct ColumnTile {
  static constexpr int kWidth = 16;

  int size;
  int degree;
  const float* priors;
  /// One for each edge: the spectra from the checks on entry, and those to the checks on return.
  float* messages;
  /// Working memory of the same size as `messages`.
  float* scratch;
  float* posteriors;
  /// Each column's likeliest value, the lowest if several tie.
  float* decisions;
};

/// One check, with a spectrum of `size` floats for each edge.
struct CheckSpectra {
  int size;
  int degree;
  /// The spectrum of the check's syndrome symbol.
  const float* value;
  const float* in;
  /// For each edge, the product of `value` and all the other edges' spectra.
  float* out;
};

struct FieldKernels {
  void (*update_tile)(const ColumnTile& tile);
  void (*update_check)(const CheckSpectra& check);
};

/// For the best SIMD target.
FieldKernels field_kernels();

namespace plain {
FieldKernels field_kernels();
}

}  // namespace wzvc
