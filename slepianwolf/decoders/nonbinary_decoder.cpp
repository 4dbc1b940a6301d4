#include "slepianwolf/decoders/nonbinary_decoder.h"

#include <algorithm>

#include "slepianwolf/codes/nonbinary_code.h"
#include "slepianwolf/decoders/field_propagation.h"
#include "slepianwolf/estimators/correlation_em.h"

namespace wzvc {
namespace {

class NonbinaryDecoder final : public CodeBlockDecoder {
 public:
  NonbinaryDecoder(const NonbinaryCode& code, const NonbinaryTuning& tuning)
      : code_(code),
        tuning_(tuning),
        field_(GaloisField::of(code.shape().symbol_bits)),
        propagation_(field_, static_cast<int>(code.shape().length)) {}

  bool decode(const SoftCodeBlock& code_block, SyndromeSource& source,
              std::span<uint8_t> symbols) override {
    // A retry asks for a larger share of the syndrome, which leaves fewer wrong code blocks that
    // fit it.
    const auto retries = static_cast<float>(code_block.retries);
    size_t wanted =
        next_length(NonbinaryCode::kCheckLength,
                    tuning_.first_share * code_block.entropy * (1 + retries) + 32 * retries);
    std::span<const uint8_t> prefix = source.ask(wanted);
    if (invert_if_complete(prefix, symbols)) return true;

    CorrelationEm correlation(code_block.soft_input, field_.size());
    NonbinaryCode::SubCode sub = code_.sub_code(prefix);
    propagation_.set_priors(correlation.corrected());
    propagation_.start(sub.matrix, sub.syndrome);
    iterations_ = 0;
    while (true) {
      const bool last = prefix.size() < wanted;
      const int unsatisfied = attempt(correlation, last);
      if (unsatisfied == 0 && code_.passes_check(propagation_.decisions(), prefix)) {
        std::ranges::copy(propagation_.decisions(), symbols.begin());
        return true;
      }
      if (last) break;

      const float by_chance =
          static_cast<float>(sub.matrix.rows()) * (1 - 1.0F / static_cast<float>(field_.size()));
      const bool far = static_cast<float>(unsatisfied) > tuning_.far_share * by_chance;
      const float step =
          (far ? tuning_.far_step_share : tuning_.step_share) * static_cast<float>(prefix.size());
      wanted = next_length(prefix.size(), step);
      prefix = source.ask(wanted);
      if (invert_if_complete(prefix, symbols)) return true;
      sub = code_.sub_code(prefix);
      // After converging to a wrong code block the messages would stay there, so they are cleared.
      if (unsatisfied == 0) {
        propagation_.start(sub.matrix, sub.syndrome);
      } else {
        propagation_.change_rate(sub.matrix, sub.syndrome);
      }
    }
    // A failed attempt can be further from the code block than the side information is.
    for (size_t i = 0; i < symbols.size(); ++i) {
      const auto values = code_block.soft_input.subspan(i * field_.size(), field_.size());
      symbols[i] = std::ranges::max_element(values) - values.begin();
    }
    return false;
  }

 private:
  /// The length of a prefix of whole symbols that is about `step` bits longer than `length`.
  size_t next_length(size_t length, float step) const {
    const size_t full_length = code_.syndrome_length();
    const size_t bits = field_.bits();
    const auto more =
        static_cast<size_t>(std::clamp(step, static_cast<float>(tuning_.least_step),
                                       static_cast<float>(full_length + tuning_.least_step)));
    const size_t sums = (length + more - NonbinaryCode::kCheckLength + bits - 1) / bits;
    return std::min(NonbinaryCode::kCheckLength + sums * bits, full_length);
  }

  bool invert_if_complete(std::span<const uint8_t> prefix, std::span<uint8_t> symbols) const {
    if (prefix.size() < code_.syndrome_length()) return false;
    code_.invert(prefix, symbols);
    return true;
  }

  /// Returns the fewest checks that any iteration left unsatisfied.
  int attempt(CorrelationEm& correlation, bool last) {
    const int limit = last ? tuning_.iterations_without_feedback : tuning_.iterations;
    const int patience = last ? limit / 4 : tuning_.patience;
    int fewest = propagation_.iterate();
    for (int done = 1, stalled = 0; fewest > 0 && done < limit && stalled < patience; ++done) {
      if (tuning_.learning_period > 0 && ++iterations_ % tuning_.learning_period == 0) {
        correlation.learn(propagation_.posteriors());
        propagation_.set_priors(correlation.corrected());
      }
      const int unsatisfied = propagation_.iterate();
      stalled = unsatisfied < fewest ? 0 : stalled + 1;
      fewest = std::min(fewest, unsatisfied);
    }
    return fewest;
  }

  const NonbinaryCode& code_;
  NonbinaryTuning tuning_;
  const GaloisField& field_;
  FieldPropagation propagation_;
  int iterations_ = 0;
};

}  // namespace

std::unique_ptr<CodeBlockDecoder> make_tuned_nonbinary_decoder(const SyndromeCode& code,
                                                               const NonbinaryTuning& tuning) {
  return std::make_unique<NonbinaryDecoder>(dynamic_cast<const NonbinaryCode&>(code), tuning);
}

std::unique_ptr<CodeBlockDecoder> make_nonbinary_decoder(
    const SyndromeCode& code, const CodeBlockDecoderOptions& /*options*/) {
  return make_tuned_nonbinary_decoder(code, {});
}

}  // namespace wzvc
