#include "slepianwolf/decoders/ldpc_decoder.h"

#include <algorithm>
#include <cmath>

#include "slepianwolf/codes/accumulated_code.h"
#include "slepianwolf/decoders/belief_propagation.h"
#include "support/exact_math.h"

namespace wzvc {
namespace {

/// Received streams depend on all of these.
struct Tuning {
  /// The first request, in bits: this share of the entropy, less some of its square root.
  float first_share = 1.0F;
  float first_spread = 1.0F;
  /// No model is trusted beyond this soft bit.
  float most_soft = 14;
  int most_iterations = 100;
  /// An attempt ends after this many iterations without a new low of broken checks.
  int patience = 10;
  /// How much longer the last attempt runs when there is no feedback.
  int last_chance = 4;
  int iterations_per_prior = 4;
  /// A solution stands only if the bits received exceed its own code length by this many.
  float margin = 14;
  float margin_per_caution = 12;
};
constexpr Tuning kTuning;

constexpr int16_t kKnownZero = 100 * BeliefPropagation::kSoftUnit;

class LdpcDecoder : public WordDecoder {
 public:
  explicit LdpcDecoder(const AccumulatedCode& code)
      : code_(code),
        design_(code.design()),
        length_(code.shape().length),
        propagation_(design_.matrix),
        slots_(length_),
        soft_(design_.matrix.slots(), kKnownZero),
        beliefs_(soft_.size()),
        syndrome_(code.syndrome_length()),
        extrinsic_(length_),
        prior_soft_(length_) {
    for (size_t slot = 0; slot < soft_.size(); ++slot) {
      const size_t position = design_.positions[slot];
      if (position < length_) slots_[position] = static_cast<int>(slot);
    }
  }

  bool decode(const SoftWord& word, SyndromeSource& source, std::span<uint8_t> symbols) override {
    const int all_rows = design_.matrix.size;
    bool started = false;
    for (int wanted = first_rows(word);; started = true) {
      const auto received = source.ask(code_.bits_for(std::min(wanted, all_rows)));
      const int rows = rows_in(received.size());
      if (rows == all_rows) {
        code_.invert(received, symbols);
        return true;
      }
      if (!started) start(word);
      const bool is_last = rows < wanted;
      if (rows >= design_.fewest_rows) {
        set_rate(rows, received);
        if (attempt(word, received, is_last ? kTuning.last_chance : 1, symbols)) {
          if (is_last || is_credible(word, received.size(), symbols)) return true;
        }
      }
      if (is_last) {
        decide(symbols);
        return false;
      }
      wanted = rows + design_.rows_per_step;
    }
  }

 private:
  int rows_in(size_t bits) const {
    return std::max(0, static_cast<int>(bits) - AccumulatedCode::kCheckBits) / design_.matrix.lift;
  }

  int first_rows(const SoftWord& word) const {
    const float entropy = std::clamp(word.entropy, 0.0F, static_cast<float>(length_));
    const float bits = kTuning.first_share * entropy - kTuning.first_spread * std::sqrt(entropy);
    const int steps = static_cast<int>(bits) / (design_.matrix.lift * design_.rows_per_step);
    return std::max(design_.fewest_rows, steps * design_.rows_per_step);
  }

  void set_soft_bits(std::span<const float> soft) {
    for (size_t position = 0; position < length_; ++position) {
      const float held = std::clamp(soft[position], -kTuning.most_soft, kTuning.most_soft);
      soft_[slots_[position]] = static_cast<int16_t>(
          (held * BeliefPropagation::kSoftUnit + exact::kRounder) - exact::kRounder);
    }
  }

  void start(const SoftWord& word) {
    set_soft_bits(word.beliefs);
    propagation_.start(soft_);
    if (word.prior != nullptr) consult_prior(word);
  }

  void consult_prior(const SoftWord& word) {
    propagation_.read_beliefs(beliefs_);
    for (size_t position = 0; position < length_; ++position) {
      const int slot = slots_[position];
      const float extrinsic =
          static_cast<float>(beliefs_[slot] - soft_[slot]) / BeliefPropagation::kSoftUnit;
      extrinsic_[position] = std::clamp(extrinsic, -kMaxSoftBit, kMaxSoftBit);
    }
    word.prior->update(word.beliefs, extrinsic_, prior_soft_);
    std::vector<int16_t>& changes = beliefs_;
    changes = soft_;
    set_soft_bits(prior_soft_);
    for (size_t slot = 0; slot < soft_.size(); ++slot) changes[slot] = soft_[slot] - changes[slot];
    propagation_.add_to_beliefs(changes);
  }

  /// Each received running sum, less the one before it in the matrix, is a merged check.
  void set_rate(int rows, std::span<const uint8_t> received) {
    const int lift = design_.matrix.lift;
    sums_.assign(design_.matrix.size, nullptr);
    for (int sent = 0; sent < rows; ++sent) {
      sums_[design_.order[sent]] = &received[code_.bits_for(sent)];
    }
    last_rows_.clear();
    parities_.clear();
    for (int row = 0; row < design_.matrix.size; ++row) {
      if (sums_[row] == nullptr) continue;
      for (int lane = 0; lane < lift; ++lane) {
        parities_.push_back(sums_[row][lane] ^
                            (last_rows_.empty() ? 0 : sums_[last_rows_.back()][lane]));
      }
      last_rows_.push_back(row);
    }
    propagation_.set_layers(last_rows_, parities_);
  }

  void decide(std::span<uint8_t> symbols) {
    propagation_.read_beliefs(beliefs_);
    for (size_t position = 0; position < length_; ++position) {
      symbols[position] = beliefs_[slots_[position]] < 0 ? 1 : 0;
    }
  }

  /// Iterates until `symbols` has the received syndrome, or until that looks hopeless.
  bool attempt(const SoftWord& word, std::span<const uint8_t> received, int effort,
               std::span<uint8_t> symbols) {
    int fewest = INT32_MAX;
    int deadline = 0;
    for (int iteration = 1; iteration <= effort * kTuning.most_iterations; ++iteration) {
      const int unsatisfied = propagation_.iterate().unsatisfied;
      if (unsatisfied == 0) {
        decide(symbols);
        code_.encode(symbols, syndrome_);
        if (std::equal(received.begin(), received.end(), syndrome_.begin())) return true;
      }
      if (unsatisfied < fewest) {
        fewest = unsatisfied;
        deadline = iteration + effort * kTuning.patience;
      }
      if (iteration == deadline) break;
      if (word.prior != nullptr && iteration % kTuning.iterations_per_prior == 0) {
        consult_prior(word);
      }
    }
    return false;
  }

  /// The other words that fit m received bits weigh about 2^-m together. A solution whose own
  /// probability is not well above that may be one of them.
  bool is_credible(const SoftWord& word, size_t received, std::span<const uint8_t> symbols) const {
    float nats = 0;
    for (size_t position = 0; position < length_; ++position) {
      const float soft = static_cast<float>(soft_[slots_[position]]) / BeliefPropagation::kSoftUnit;
      nats += exact::log(1 + exact::exp(symbols[position] != 0 ? soft : -soft));
    }
    const float margin = kTuning.margin + kTuning.margin_per_caution * word.caution;
    return nats * exact::kLog2E + margin <= static_cast<float>(received);
  }

  const AccumulatedCode& code_;
  const AccumulatedDesign& design_;
  size_t length_;
  BeliefPropagation propagation_;
  std::vector<int> slots_;  // Of each position.
  // By slot.
  std::vector<int16_t> soft_;
  std::vector<int16_t> beliefs_;
  // Working space, kept from word to word.
  std::vector<uint8_t> syndrome_;
  std::vector<float> extrinsic_;
  std::vector<float> prior_soft_;
  std::vector<const uint8_t*> sums_;
  std::vector<int> last_rows_;
  std::vector<uint8_t> parities_;
};

}  // namespace

std::unique_ptr<WordDecoder> make_ldpc_decoder(const SyndromeCode& code,
                                               const WordDecoderOptions& /*options*/) {
  return std::make_unique<LdpcDecoder>(dynamic_cast<const AccumulatedCode&>(code));
}

}  // namespace wzvc
