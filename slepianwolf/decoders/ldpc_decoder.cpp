#include "slepianwolf/decoders/ldpc_decoder.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "slepianwolf/codes/accumulated_code.h"
#include "slepianwolf/decoders/belief_propagation.h"
#include "slepianwolf/decoders/competitor_search.h"
#include "support/exact_math.h"

namespace wzvc {
namespace {

/// Changing any of these changes the requests, and so breaks received streams. They were fitted on
/// bit planes of training clips.
struct Tuning {
  /// The first request, as a fraction of the entropy. It is low because the correlation model may
  /// overestimate the entropy.
  float first_share = 0.5F;
  /// Decoding is not expected to converge with this fraction of the checks unsatisfied, at rate 0
  /// and at rate 1. Rates in between interpolate.
  float failure_at_0 = 0.22F;
  float failure_at_1 = 0.42F;
  /// The next request grows by this many bits for each unsatisfied check past that threshold, not
  /// counting the first `tolerated_checks`.
  float bits_per_unsatisfied = 2;
  float tolerated_checks = 8;

  /// Channel LLRs are clipped to this magnitude.
  float max_llr = 10;
  /// If a code block needs more than expected_slope * entropy + expected_bits, the model was
  /// overconfident. Its LLRs are scaled by 1 - attenuation * (the fraction of the received bits
  /// beyond that).
  float attenuation = 0.6F;
  float expected_slope = 1.15F;
  float expected_bits = 20;

  int max_iterations = 100;
  /// An attempt ends after some iterations without a new minimum of unsatisfied checks: this many
  /// when the minimum is near 0, falling to one at the failure threshold.
  float patience = 12;
  /// Without feedback, the only attempt has this patience throughout.
  int patience_without_feedback = 50;
  int iterations_per_prior = 2;

  /// A code block is accepted only if the bits received exceed its self-information by this many,
  float margin = 18;
  float margin_per_retry = 24;
  /// and if its log-likelihood exceeds that of every competing code block by this much.
  float likelihood_gap = 10;
  float likelihood_gap_per_retry = 8;
  /// Bits added to the self-information under a source prior, which was fitted to this very code
  /// block.
  float prior_penalty = 24;
};
constexpr Tuning kTuning;

constexpr int kUnit = BeliefPropagation::kLlrUnit;
constexpr int16_t kKnownZero = 100 * kUnit;

/// The self-information in bits, under `llrs`, of the hard decisions on `posteriors`.
float self_information(std::span<const int16_t> llrs, std::span<const int16_t> posteriors) {
  constexpr int kPrecision = 256;
  static const auto likelier_cost = [] {
    std::array<int, 12 * kUnit> costs = {};
    for (size_t magnitude = 0; magnitude < costs.size(); ++magnitude) {
      const float odds = exact::exp(-static_cast<float>(magnitude) / kUnit);
      costs[magnitude] = static_cast<int>(kPrecision * kUnit * exact::log(1 + odds));
    }
    return costs;
  }();
  int64_t sum = 0;
  for (size_t slot = 0; slot < llrs.size(); ++slot) {
    const int magnitude = std::abs(llrs[slot]);
    const int is_unlikelier = (llrs[slot] ^ posteriors[slot]) >> 15;
    sum += likelier_cost[std::min<size_t>(magnitude, likelier_cost.size() - 1)];
    sum += kPrecision * magnitude & is_unlikelier;
  }
  return static_cast<float>(sum) * (exact::kLog2E / (kPrecision * kUnit));
}

class LdpcDecoder : public CodeBlockDecoder {
 public:
  explicit LdpcDecoder(const AccumulatedCode& code)
      : code_(code),
        design_(code.design()),
        length_(code.shape().length),
        propagation_(design_.matrix),
        competitors_(code),
        slots_(length_),
        model_(design_.matrix.slots(), kKnownZero),
        llrs_(model_.size()),
        posteriors_(model_.size()),
        changes_(model_.size()),
        rounded_(length_),
        syndrome_(code.syndrome_length()),
        extrinsic_(length_),
        prior_llrs_(length_) {
    for (size_t slot = 0; slot < llrs_.size(); ++slot) {
      const size_t position = design_.positions[slot];
      if (position < length_) slots_[position] = static_cast<int>(slot);
    }
  }

  bool decode(const SoftCodeBlock& code_block, SyndromeSource& source,
              std::span<uint8_t> symbols) override {
    const int all_rows = design_.matrix.size;
    const float entropy = std::clamp(code_block.entropy, 0.0F, static_cast<float>(length_));
    int wanted = std::max(design_.fewest_rows, whole_increments(kTuning.first_share * entropy));
    for (bool started = false;; started = true) {
      const auto received = source.ask(code_.bits_for(std::min(wanted, all_rows)));
      const int rows = rows_in(received.size());
      if (rows == all_rows) {
        code_.invert(received, symbols);
        return true;
      }
      if (!started) start(code_block);
      const bool is_last = rows < wanted;
      int unsatisfied = 0;
      if (rows >= design_.fewest_rows) {
        set_rate(rows, received);
        if (!is_last) attenuate_llrs(entropy, received.size());
        unsatisfied = iterate(code_block, is_last);
        if (unsatisfied == 0 && matches_syndrome(received, symbols) &&
            (is_last || is_reliable(code_block, rows))) {
          return true;
        }
      }
      if (is_last) {
        decide(symbols);
        return false;
      }
      wanted = rows + design_.rows_per_step;
      // A source prior improves with every attempt, so no rate is skipped when there is one.
      if (code_block.prior != nullptr) continue;
      const float excess =
          std::max(0.0F, unsatisfied - failure_threshold() - kTuning.tolerated_checks);
      wanted += whole_increments(kTuning.bits_per_unsatisfied * excess);
    }
  }

 private:
  int rows_in(size_t bits) const {
    return std::max(0, static_cast<int>(bits) - AccumulatedCode::kCheckBits) / design_.matrix.lift;
  }

  /// The rows in as many whole rate increments as fit in `bits`.
  int whole_increments(float bits) const {
    const int step = design_.rows_per_step;
    return static_cast<int>(bits) / (step * design_.matrix.lift) * step;
  }

  /// The number of unsatisfied checks above which decoding is not expected to converge at this
  /// rate.
  float failure_threshold() const {
    const float rate = static_cast<float>(checks_) / design_.matrix.slots();
    return checks_ * (kTuning.failure_at_0 * (1 - rate) + kTuning.failure_at_1 * rate);
  }

  void set_model_llrs(std::span<const float> llrs) {
    const float limit = kTuning.max_llr * kUnit;
    for (size_t position = 0; position < length_; ++position) {
      const float rounded = (llrs[position] * kUnit + exact::kRounder) - exact::kRounder;
      rounded_[position] = std::clamp<int16_t>(static_cast<int16_t>(rounded), -limit, limit);
    }
    for (size_t position = 0; position < length_; ++position) {
      model_[slots_[position]] = rounded_[position];
    }
  }

  /// Recomputes the LLRs in use from the model's and their scale, and tells belief propagation.
  void refresh_llrs() {
    const int scale = llr_scale_;
    for (size_t slot = 0; slot < llrs_.size(); ++slot) {
      const auto llr = static_cast<int16_t>(model_[slot] * scale / kUnitScale);
      changes_[slot] = llr - llrs_[slot];
      llrs_[slot] = llr;
    }
    propagation_.add_to_llrs(changes_);
  }

  void start(const SoftCodeBlock& code_block) {
    llr_scale_ = kUnitScale;
    since_prior_ = 0;
    set_model_llrs(code_block.soft_input);
    llrs_ = model_;
    propagation_.start(llrs_);
    if (code_block.prior == nullptr) return;
    channel_ = model_;
    update_prior(code_block);
  }

  void attenuate_llrs(float entropy, size_t received) {
    const float expected = kTuning.expected_slope * entropy + kTuning.expected_bits;
    const float unexplained = 1 - expected / static_cast<float>(received);
    if (unexplained <= 0) return;
    llr_scale_ = static_cast<int>(kUnitScale * (1 - kTuning.attenuation * unexplained));
    refresh_llrs();
  }

  void update_prior(const SoftCodeBlock& code_block) {
    propagation_.read_posteriors(posteriors_);
    for (size_t position = 0; position < length_; ++position) {
      const int slot = slots_[position];
      const float extrinsic = static_cast<float>(posteriors_[slot] - llrs_[slot]) / kUnit;
      extrinsic_[position] = std::clamp(extrinsic, -kMaxLlr, kMaxLlr);
    }
    code_block.prior->update(code_block.soft_input, extrinsic_, prior_llrs_);
    set_model_llrs(prior_llrs_);
    refresh_llrs();
  }

  /// The XOR of two neighbouring accumulated syndrome bits is the syndrome of a merged check.
  void set_rate(int rows, std::span<const uint8_t> received) {
    const int lift = design_.matrix.lift;
    sums_.assign(design_.matrix.size, nullptr);
    for (int sent = 0; sent < rows; ++sent) {
      sums_[design_.order[sent]] = &received[code_.bits_for(sent)];
    }
    checks_ = rows * lift;
    last_rows_.clear();
    parities_.assign(checks_ + lift, 0);
    uint8_t* parity = parities_.data();
    for (int row = 0; row < design_.matrix.size; ++row) {
      if (sums_[row] == nullptr) continue;
      for (int lane = 0; lane < lift; ++lane) {
        parity[lane] ^= parity[lift + lane] = sums_[row][lane];
      }
      parity += lift;
      last_rows_.push_back(row);
    }
    propagation_.set_layers(last_rows_, parities_);
  }

  /// Iterates until every check is satisfied or progress stops. Returns the fewest unsatisfied.
  int iterate(const SoftCodeBlock& code_block, bool is_last) {
    int fewest = checks_ + 1;
    int deadline = 0;
    for (int iteration = 1; iteration <= kTuning.max_iterations; ++iteration) {
      const int unsatisfied = propagation_.iterate();
      if (unsatisfied == 0) return 0;
      if (unsatisfied < fewest) {
        fewest = unsatisfied;
        const float closeness = 1 - static_cast<float>(unsatisfied) / failure_threshold();
        const int patience = std::max(1, static_cast<int>(kTuning.patience * closeness));
        deadline = iteration + (is_last ? kTuning.patience_without_feedback : patience);
      }
      if (code_block.prior != nullptr && ++since_prior_ == kTuning.iterations_per_prior) {
        since_prior_ = 0;
        update_prior(code_block);
      }
      if (iteration == deadline) break;
    }
    return fewest;
  }

  void decide(std::span<uint8_t> symbols) {
    propagation_.read_posteriors(posteriors_);
    const int16_t* posteriors = posteriors_.data();
    std::ranges::transform(slots_, symbols.begin(), [=](int slot) { return posteriors[slot] < 0; });
  }

  /// Writes the hard decisions, and tells whether they reproduce all the bits received, CRC
  /// included.
  bool matches_syndrome(std::span<const uint8_t> received, std::span<uint8_t> symbols) {
    decide(symbols);
    code_.encode(symbols, syndrome_);
    return std::equal(received.begin(), received.end(), syndrome_.begin());
  }

  /// In a random code, the other code blocks that fit m received bits have a total probability of
  /// about 2^-m, so a decoded code block is reliable only if its own is well above that. An LDPC
  /// code also has low-weight codewords, which give likely competitors near the code block; these
  /// are searched for.
  bool is_reliable(const SoftCodeBlock& code_block, int rows) {
    float length = self_information(llrs_, posteriors_);
    if (code_block.prior != nullptr) {
      length = std::min(length + kTuning.prior_penalty, self_information(channel_, posteriors_));
    }
    const float margin = kTuning.margin + kTuning.margin_per_retry * code_block.retries;
    if (length + margin > static_cast<float>(code_.bits_for(rows))) return false;
    const std::optional<int> gap = competitors_.likelihood_gap(rows, llrs_, posteriors_);
    return !gap || *gap >= kUnit * (kTuning.likelihood_gap +
                                    kTuning.likelihood_gap_per_retry * code_block.retries);
  }

  static constexpr int kUnitScale = 256;

  const AccumulatedCode& code_;
  const AccumulatedDesign& design_;
  size_t length_;
  BeliefPropagation propagation_;
  CompetitorSearch competitors_;
  std::vector<int> slots_;  // Of each position.
  int checks_ = 0;
  int llr_scale_ = kUnitScale;
  int since_prior_ = 0;
  // LLRs by slot: the channel's (kept only if a prior replaces them), the channel's or the prior's,
  // and those after scaling.
  std::vector<int16_t> channel_;
  std::vector<int16_t> model_;
  std::vector<int16_t> llrs_;
  // Working space, kept between code blocks.
  std::vector<int16_t> posteriors_;
  std::vector<int16_t> changes_;
  std::vector<int16_t> rounded_;
  std::vector<uint8_t> syndrome_;
  std::vector<float> extrinsic_;
  std::vector<float> prior_llrs_;
  std::vector<const uint8_t*> sums_;
  std::vector<int> last_rows_;
  std::vector<uint8_t> parities_;
};

}  // namespace

std::unique_ptr<CodeBlockDecoder> make_ldpc_decoder(const SyndromeCode& code,
                                                    const CodeBlockDecoderOptions& /*options*/) {
  return std::make_unique<LdpcDecoder>(dynamic_cast<const AccumulatedCode&>(code));
}

}  // namespace wzvc
