#include "slepianwolf/decoders/polar_decoder.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>

#include "slepianwolf/codes/polar_code.h"
#include "slepianwolf/decoders/polar_list.h"
#include "support/exact_math.h"

namespace wzvc {
namespace {

constexpr size_t kCheckLength = PolarCode::kCheckLength;
/// The LLRs are computed again, and the search restarted, when their scale has fallen by this
/// factor.
constexpr float kScaleStep = 0.92F;

/// How many LLRs of a code block have each magnitude, rounded down.
using LlrHistogram = std::array<int, static_cast<size_t>(kMaxLlr) + 1>;

class PolarDecoder final : public CodeBlockDecoder {
 public:
  PolarDecoder(const PolarCode& code, const PolarTuning& tuning)
      : code_(code),
        tuning_(tuning),
        list_(code.shape().length),
        code_block_llrs_(code.shape().length),
        hard_decisions_((code.shape().length + 15) / 16),
        llrs_(16 * hard_decisions_.size(), kPolarInfinity),
        check_columns_(llrs_.size()) {
    std::ranges::transform(code.interleaver(), check_columns_.begin(),
                           [&](size_t position) { return code.check_column(position); });
    for (const uint16_t column : check_columns_) all_ones_check_ ^= column;
  }

  bool decode(const SoftCodeBlock& code_block, SyndromeSource& source,
              std::span<uint8_t> symbols) override {
    float odds_wanted = tuning_.acceptance_odds;
    for (int retry = 0; retry < std::min(code_block.retries, 8); ++retry) {
      odds_wanted *= tuning_.acceptance_odds_per_retry;
    }
    const size_t first = first_request(code_block.entropy);
    size_t frozen = kCheckLength;
    PolarList::Result result{};
    for (size_t wanted = first;;) {
      const std::span<const uint8_t> syndrome = source.ask(wanted);
      if (syndrome.size() == code_.syndrome_length()) {
        code_.invert(syndrome, symbols);
        return true;
      }
      const bool last = syndrome.size() < wanted;
      // Only requested bits lower the scale: unrequested bits do not show that the model is wrong.
      const float scale = last ? 1 : llr_scale_after(wanted, code_block);
      const bool restart = wanted == first || scale < kScaleStep * llr_scale_;
      if (restart) {
        start(code_block, scale);
        frozen = kCheckLength;
      }
      // Further bits of the check freeze nothing, so the last search's list still holds.
      if (restart || last || frozen < syndrome.size()) {
        for (; frozen < syndrome.size(); ++frozen) {
          list_.freeze(code_.order()[frozen - kCheckLength], syndrome[frozen] != 0);
        }
        const int beam = tuning_.beam + 4 * std::min(code_block.retries, 4);
        // The last attempt has nothing to gain by giving up.
        result = last ? list_.search({tuning_.paths_without_feedback, beam})
                      : list_.search({paths_for(code_block.entropy), beam, tuning_.termination_odds,
                                      tuning_.node_llrs, tuning_.least_paths});
      }
      Choice choice = choose(result, syndrome, last);
      if (!choice.has_odds(odds_wanted) && source.lambda() > tuning_.second_search_lambda) {
        result = list_.search(second_search());
        choice = choose(result, syndrome, last);
      }
      if (choice.has_odds(odds_wanted)) {
        write(choice.bits, symbols);
        return true;
      }
      if (last) {
        write(hard_decisions_, symbols);
        return false;
      }
      const float step = std::max(increment_by_progress(first, syndrome.size(), result),
                                  increment_by_odds(choice, odds_wanted));
      wanted = std::min(syndrome.size() + static_cast<size_t>(step), code_.syndrome_length());
    }
  }

 private:
  /// The likeliest candidate that passes the check, its weight, and the total weight of all other
  /// code blocks that may pass. Weights are proportional to probabilities.
  struct Choice {
    std::span<const uint16_t> bits;
    float weight = 0;
    float competitors = 0;

    bool has_odds(float odds) const { return weight > odds * competitors; }
  };

  PolarList::Limits second_search() const {
    constexpr size_t kMostLlrs = size_t{1} << 22;  // Of all paths, which bounds the memory.
    PolarList::Limits limits = tuning_.second_search;
    limits.paths = std::min(limits.paths, kMostLlrs / std::bit_ceil(llrs_.size()));
    return limits;
  }

  size_t first_request(float entropy) const {
    const float bits = tuning_.first_slope * entropy +
                       tuning_.first_root * std::sqrt(std::max(entropy, 0.0F)) + tuning_.first_bits;
    return static_cast<size_t>(std::clamp(bits, 1.0F, static_cast<float>(code_.syndrome_length())));
  }

  size_t paths_for(float entropy) const {
    const bool dense = entropy > tuning_.dense_rate * static_cast<float>(llrs_.size());
    return dense ? tuning_.dense_paths : tuning_.paths;
  }

  /// The rate increment in bits. The earlier the search terminated, the more bits are missing.
  float increment_by_progress(size_t first, size_t received,
                              const PolarList::Result& result) const {
    const auto received_bits = static_cast<float>(received);
    const float left =
        result.candidates.empty()
            ? 1 - static_cast<float>(kCheckLength + result.frozen_passed) / received_bits
            : 0;
    return std::max(
        {1.0F, (tuning_.step_root + tuning_.step_left * left * left) * std::sqrt(received_bits),
         tuning_.step_growth * (received_bits - static_cast<float>(first))});
  }

  /// Each further syndrome bit roughly doubles the odds on the right code block.
  float increment_by_odds(const Choice& choice, float odds_wanted) const {
    if (choice.weight == 0) return tuning_.step_without_candidate;
    const float doublings = exact::log2(odds_wanted * choice.competitors / choice.weight);
    return std::min(tuning_.step_odds * doublings, tuning_.step_without_candidate);
  }

  /// The factor on the LLRs. A code block that needs far more bits than its entropy shows that the
  /// model is overconfident. Unless the LLRs are scaled down, the right path drops out of the list
  /// at each confident error.
  float llr_scale_after(size_t received, const SoftCodeBlock& code_block) const {
    const float expected =
        tuning_.expected_slope * std::max(code_block.entropy, 0.0F) + tuning_.expected_bits;
    const float excess = std::max(static_cast<float>(received) / expected, 1.0F);
    float scale = exact::exp(-tuning_.attenuation_power * exact::log(excess));
    if (scale >= kScaleStep) return scale;
    const LlrHistogram histogram = histogram_of(code_block.soft_input);
    // On a long, sparse code block, scaling down can raise the entropy faster than the requests
    // grow, so that it never decodes. The scale is kept high enough for the entropy to stay under
    // the rate.
    while (scale < kScaleStep &&
           entropy_at(scale, histogram) > kScaleStep * static_cast<float>(received)) {
      scale /= kScaleStep;
    }
    return scale;
  }

  LlrHistogram histogram_of(std::span<const float> llrs) const {
    LlrHistogram counts{};
    for (const float llr : llrs) {
      ++counts[static_cast<size_t>(std::min({std::abs(llr), tuning_.max_llr, kMaxLlr}))];
    }
    return counts;
  }

  /// The approximate entropy in bits of a code block whose LLRs are multiplied by `scale`.
  static float entropy_at(float scale, const LlrHistogram& counts) {
    float nats = 0;
    for (size_t bin = 0; bin < counts.size(); ++bin) {
      const float magnitude = scale * (static_cast<float>(bin) + 0.5F);
      const float odds = exact::exp(-magnitude);
      nats +=
          static_cast<float>(counts[bin]) * (exact::log(1 + odds) + magnitude * odds / (1 + odds));
    }
    return nats / exact::kLn2;
  }

  void start(const SoftCodeBlock& code_block, float scale) {
    llr_scale_ = scale;
    std::span<const float> llrs = code_block.soft_input;
    std::vector<float> with_prior;
    if (code_block.prior != nullptr) {
      with_prior.resize(llrs.size());
      code_block.prior->update(llrs, std::vector<float>(llrs.size()), with_prior);
      llrs = with_prior;
    }
    std::ranges::transform(
        llrs, code_block_llrs_.begin(),
        [most = tuning_.max_llr, unit = scale * kPolarNat](float llr) {
          return static_cast<PolarLlr>(std::min(std::max(llr, -most), most) * unit);
        });
    std::ranges::transform(
        code_.interleaver(), llrs_.begin(),
        [from = code_block_llrs_.data()](size_t position) { return from[position]; });
    kernels_.hard_decisions(llrs_.data(), hard_decisions_.data(), llrs_.size());
    uint16_t check = 0;
    for (size_t i = 0; i < llrs.size(); ++i) check ^= check_columns_[i] & (llrs_[i] >> 15);
    hard_decision_check_ = check;
    list_.start(llrs_);
  }

  /// How a code block differs from the hard decisions on the LLRs: in its check, and in
  /// log-likelihood.
  struct Difference {
    unsigned check = 0;
    float discrepancy = 0;  // In nats.
  };

  template <class Visit>
  void for_each_difference(std::span<const uint16_t> bits, const Visit& visit) const {
    // Differences are few, so look for them 64 at a time.
    for (size_t i = 0; i < bits.size(); i += 4) {
      uint64_t set = 0;
      if (i + 4 <= bits.size()) {
        uint64_t other = 0;
        std::memcpy(&set, &bits[i], sizeof set);
        std::memcpy(&other, &hard_decisions_[i], sizeof other);
        set ^= other;
      } else {
        for (size_t k = bits.size(); k-- > i;) set = set << 16 | (bits[k] ^ hard_decisions_[k]);
      }
      for (; set != 0; set &= set - 1) visit(16 * i + std::countr_zero(set));
    }
  }

  Difference difference_of(std::span<const uint16_t> bits) const {
    unsigned check = 0;
    int discrepancy = 0;
    for_each_difference(bits, [&](size_t input) {
      check ^= check_columns_[input];
      discrepancy += std::abs(llrs_[input]);
    });
    return {check, static_cast<float>(discrepancy) / kPolarNat};
  }

  Choice choose(const PolarList::Result& result, std::span<const uint8_t> syndrome,
                bool last) const {
    unsigned mismatch = hard_decision_check_;
    const size_t check_bits = std::min(syndrome.size(), kCheckLength);
    for (size_t bit = 0; bit < check_bits; ++bit) mismatch ^= syndrome[bit] << bit;
    const unsigned checks = 1U << check_bits;

    Choice choice;
    choice.competitors = result.pruned_weight / static_cast<float>(checks);
    for (const PolarList::Candidate& candidate : result.candidates) {
      const Difference difference = difference_of(candidate.bits);
      if ((difference.check ^ mismatch) % checks != 0) {
        if (!last && tuning_.reversal_probability > 0 &&
            (difference.check ^ mismatch ^ all_ones_check_) % checks == 0) {
          choice.competitors += candidate.weight * tuning_.reversal_probability;
        }
        continue;
      }
      if (!choice.bits.empty()) {
        choice.competitors += candidate.weight;
        continue;
      }
      choice.bits = candidate.bits;
      choice.weight = candidate.weight;
      // If the model is useless, some code block this close to the side information fits the
      // syndrome by chance. That counts as one more competitor.
      const float excess =
          difference.discrepancy - exact::kLn2 * static_cast<float>(syndrome.size());
      choice.competitors += choice.weight * tuning_.model_failure_probability * exact::exp(excess);
    }
    return choice;
  }

  void write(std::span<const uint16_t> bits, std::span<uint8_t> symbols) const {
    std::ranges::transform(code_block_llrs_, symbols.begin(), [](PolarLlr llr) { return llr < 0; });
    for_each_difference(bits, [&](size_t input) {
      if (input < symbols.size()) symbols[code_.interleaver()[input]] ^= 1;
    });
  }

  const PolarCode& code_;
  PolarTuning tuning_;
  PolarKernels kernels_ = polar_kernels();
  PolarList list_;
  std::vector<PolarLlr> code_block_llrs_;  // In the order of the code block.
  // These are in the order of the transform's inputs, and filled up to a multiple of 16 of them.
  std::vector<uint16_t> hard_decisions_;  // 16 bits to an element.
  std::vector<PolarLlr> llrs_;
  std::vector<uint16_t> check_columns_;
  unsigned hard_decision_check_ = 0;
  unsigned all_ones_check_ = 0;
  float llr_scale_ = 1;  // The factor in llrs_.
};

}  // namespace

std::unique_ptr<CodeBlockDecoder> make_tuned_polar_decoder(const SyndromeCode& code,
                                                           const PolarTuning& tuning) {
  return std::make_unique<PolarDecoder>(dynamic_cast<const PolarCode&>(code), tuning);
}

std::unique_ptr<CodeBlockDecoder> make_polar_decoder(const SyndromeCode& code,
                                                     const CodeBlockDecoderOptions& options) {
  return make_tuned_polar_decoder(code, options.polar != nullptr ? *options.polar : PolarTuning());
}

}  // namespace wzvc
