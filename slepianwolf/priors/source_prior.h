#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace wzvc {

/// A log-likelihood ratio (LLR) is ln P(0) / P(1), and never larger in magnitude than this.
inline constexpr float kMaxLlr = 30;

/// A model of how the bits of one code block depend on each other. It exchanges extrinsic
/// information with the code's decoder, and may learn its parameters as it goes.
class SourcePrior {
 public:
  virtual ~SourcePrior() = default;

  /// `channel` holds the correlation model's LLRs, and `extrinsic` what the code alone says
  /// of each bit (zeros at first). Writes the LLRs that the code should use in place of
  /// `channel`; soft[i] does not count extrinsic[i].
  virtual void update(std::span<const float> channel, std::span<const float> extrinsic,
                      std::span<float> soft) = 0;
};

/// Where a code block's bits lie, and what else is known of them. The spans outlive the prior.
struct CodeBlockContext {
  /// The code block runs row by row through a grid this wide, starting in column `first_column`.
  int row_length = 0;
  int first_column = 0;
  /// The same bit of the quantised side information: each bit's motion-compensated neighbour.
  std::span<const uint8_t> side_bits;
};

struct PriorType {
  std::string_view name;
  std::unique_ptr<SourcePrior> (*make)(
      const CodeBlockContext&);  // Null for a source without memory.
};

const PriorType& find_source_prior(std::string_view name);
/// Null for a source without memory.
std::unique_ptr<SourcePrior> make_source_prior(std::string_view name,
                                               const CodeBlockContext& context);
std::vector<std::string> source_prior_names();

}  // namespace wzvc
