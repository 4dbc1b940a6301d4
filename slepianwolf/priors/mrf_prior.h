#pragma once

#include <array>

#include "slepianwolf/priors/source_prior.h"

namespace wzvc {

/// "mrf": the 3D-MRF of markov_field.h inside Wyner-Ziv decoding. A bit's spatial neighbours are
/// those of its band or picture, and its temporal one is the same bit of the side information.
///
/// The correlation model's LLR already holds much of the neighbours' information, so a third weight
/// scales it down. All three start at 0, and are fitted to each code block as it decodes.
std::unique_ptr<SourcePrior> make_mrf_prior(const CodeBlockContext& context);

/// The inner loop of that prior. Every span has the same length, a multiple of kLanes.
struct FieldTerms {
  static constexpr size_t kCount = 3;
  /// Sums are kept in this many parts, so that their order is the same at any vector width.
  static constexpr size_t kLanes = 16;

  /// What each weight multiplies.
  std::array<std::span<const float>, kCount> terms;
  std::span<const float> channel;
  std::span<const float> extrinsic;
};

/// The sums of r x and of (r x)(r x)^T over the terms x, where r is the change in P(0) that the
/// code's extrinsic LLR makes: the gradient and the curvature of the log-likelihood.
struct FieldEquations {
  /// Row a holds the curvature and then the gradient.
  std::array<std::array<float, FieldTerms::kCount + 1>, FieldTerms::kCount> rows{};

  bool operator==(const FieldEquations&) const = default;
};

/// Writes `channel` plus the weighted terms to `llrs`.
FieldEquations apply_field(const FieldTerms& field,
                           const std::array<float, FieldTerms::kCount>& weights,
                           std::span<float> llrs);

namespace plain {
FieldEquations apply_field(const FieldTerms& field,
                           const std::array<float, FieldTerms::kCount>& weights,
                           std::span<float> llrs);
}  // namespace plain

}  // namespace wzvc
