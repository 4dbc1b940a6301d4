#include "slepianwolf/decoders/ldpc_decoder.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "slepianwolf/codes/accumulated_code.h"
#include "slepianwolf/decoders/belief_propagation.h"
#include "slepianwolf/decoders/rival_search.h"
#include "support/exact_math.h"

namespace wzvc {
namespace {

/// Received streams depend on all of these. They were fitted on planes of training clips.
struct Tuning {
  /// The first request, as a share of the entropy. A model may be too timid as well as too bold.
  float first_share = 0.5F;
  /// An attempt is hopeless with this share of its checks broken, at rate 0 and at rate 1.
  float hopeless_at_0 = 0.22F;
  float hopeless_at_1 = 0.42F;
  /// The next request then grows by this many bits for each broken check beyond that and a few.
  float bits_per_broken = 2;
  float few_checks = 8;

  /// No model is trusted beyond this soft bit.
  float most_soft = 10;
  /// A word that needs more than usual_share * entropy + usual_extra bits had too bold a model.
  /// Its soft bits shrink by this much of the share of bits that is unexplained.
  float softening = 0.6F;
  float usual_share = 1.15F;
  float usual_extra = 20;

  int most_iterations = 100;
  /// An attempt ends after some iterations without a new low of broken checks: this many when
  /// none is broken, falling to one when it is hopeless.
  float patience = 12;
  /// Without feedback, the only attempt has this patience throughout.
  int last_patience = 50;
  int iterations_per_prior = 2;

  /// A solution stands only if the bits received exceed its own code length by this many,
  float margin = 18;
  float margin_per_caution = 24;
  /// and if it is this much likelier than any rival, as a soft bit.
  float lead = 10;
  float lead_per_caution = 8;
  /// A prior has seen the solution's neighbouring bits, which flatters its code length.
  float prior_penalty = 24;
};
constexpr Tuning kTuning;

constexpr int kUnit = BeliefPropagation::kSoftUnit;
constexpr int16_t kKnownZero = 100 * kUnit;

/// -log2 of the probability of the word in the signs of `beliefs`.
float code_length(std::span<const int16_t> soft, std::span<const int16_t> beliefs) {
  constexpr int kFine = 256;
  static const auto likelier_cost = [] {
    std::array<int, 12 * kUnit> costs = {};
    for (size_t size = 0; size < costs.size(); ++size) {
      const float odds = exact::exp(-static_cast<float>(size) / kUnit);
      costs[size] = static_cast<int>(kFine * kUnit * exact::log(1 + odds));
    }
    return costs;
  }();
  int64_t sum = 0;
  for (size_t slot = 0; slot < soft.size(); ++slot) {
    const int size = std::abs(soft[slot]);
    const int is_unlikelier = (soft[slot] ^ beliefs[slot]) >> 15;
    sum += likelier_cost[std::min<size_t>(size, likelier_cost.size() - 1)];
    sum += kFine * size & is_unlikelier;
  }
  return static_cast<float>(sum) * (exact::kLog2E / (kFine * kUnit));
}

class LdpcDecoder : public WordDecoder {
 public:
  explicit LdpcDecoder(const AccumulatedCode& code)
      : code_(code),
        design_(code.design()),
        length_(code.shape().length),
        propagation_(design_.matrix),
        rivals_(code),
        slots_(length_),
        model_(design_.matrix.slots(), kKnownZero),
        soft_(model_.size()),
        beliefs_(model_.size()),
        changes_(model_.size()),
        rounded_(length_),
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
    const float entropy = std::clamp(word.entropy, 0.0F, static_cast<float>(length_));
    int wanted = std::max(design_.fewest_rows, whole_steps(kTuning.first_share * entropy));
    for (bool started = false;; started = true) {
      const auto received = source.ask(code_.bits_for(std::min(wanted, all_rows)));
      const int rows = rows_in(received.size());
      if (rows == all_rows) {
        code_.invert(received, symbols);
        return true;
      }
      if (!started) start(word);
      const bool is_last = rows < wanted;
      int broken = 0;
      if (rows >= design_.fewest_rows) {
        set_rate(rows, received);
        if (!is_last) soften(entropy, received.size());
        broken = iterate(word, is_last);
        if (broken == 0 && fits(received, symbols) && (is_last || is_credible(word, rows))) {
          return true;
        }
      }
      if (is_last) {
        decide(symbols);
        return false;
      }
      wanted = rows + design_.rows_per_step;
      // A prior learns from each step, so what looks hopeless now may not be.
      if (word.prior != nullptr) continue;
      const float excess = std::max(0.0F, broken - hopeless() - kTuning.few_checks);
      wanted += whole_steps(kTuning.bits_per_broken * excess);
    }
  }

 private:
  int rows_in(size_t bits) const {
    return std::max(0, static_cast<int>(bits) - AccumulatedCode::kCheckBits) / design_.matrix.lift;
  }

  /// The rows of the whole steps of rate that fit in so many bits.
  int whole_steps(float bits) const {
    const int step = design_.rows_per_step;
    return static_cast<int>(bits) / (step * design_.matrix.lift) * step;
  }

  /// The count of broken checks from which the present rate is not expected to decode.
  float hopeless() const {
    const float rate = static_cast<float>(checks_) / design_.matrix.slots();
    return checks_ * (kTuning.hopeless_at_0 * (1 - rate) + kTuning.hopeless_at_1 * rate);
  }

  void set_model(std::span<const float> soft) {
    const float most = kTuning.most_soft * kUnit;
    for (size_t position = 0; position < length_; ++position) {
      const float rounded = (soft[position] * kUnit + exact::kRounder) - exact::kRounder;
      rounded_[position] = std::clamp<int16_t>(static_cast<int16_t>(rounded), -most, most);
    }
    for (size_t position = 0; position < length_; ++position) {
      model_[slots_[position]] = rounded_[position];
    }
  }

  /// Brings the soft bits in use up to date with the model and the trust in it.
  void refresh_soft_bits() {
    const int trust = trust_;
    for (size_t slot = 0; slot < soft_.size(); ++slot) {
      const auto soft = static_cast<int16_t>(model_[slot] * trust / kFullTrust);
      changes_[slot] = soft - soft_[slot];
      soft_[slot] = soft;
    }
    propagation_.add_to_beliefs(changes_);
  }

  void start(const SoftWord& word) {
    trust_ = kFullTrust;
    since_prior_ = 0;
    set_model(word.beliefs);
    soft_ = model_;
    propagation_.start(soft_);
    if (word.prior == nullptr) return;
    channel_ = model_;
    consult_prior(word);
  }

  void soften(float entropy, size_t received) {
    const float usual = kTuning.usual_share * entropy + kTuning.usual_extra;
    const float unexplained = 1 - usual / static_cast<float>(received);
    if (unexplained <= 0) return;
    trust_ = static_cast<int>(kFullTrust * (1 - kTuning.softening * unexplained));
    refresh_soft_bits();
  }

  void consult_prior(const SoftWord& word) {
    propagation_.read_beliefs(beliefs_);
    for (size_t position = 0; position < length_; ++position) {
      const int slot = slots_[position];
      const float extrinsic = static_cast<float>(beliefs_[slot] - soft_[slot]) / kUnit;
      extrinsic_[position] = std::clamp(extrinsic, -kMaxLlr, kMaxLlr);
    }
    word.prior->update(word.beliefs, extrinsic_, prior_soft_);
    set_model(prior_soft_);
    refresh_soft_bits();
  }

  /// Each received running sum, less the one before it in the matrix, is a merged check.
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

  /// Iterates until no check is broken, or that looks hopeless. Returns the fewest broken.
  int iterate(const SoftWord& word, bool is_last) {
    int fewest = checks_ + 1;
    int deadline = 0;
    for (int iteration = 1; iteration <= kTuning.most_iterations; ++iteration) {
      const int broken = propagation_.iterate();
      if (broken == 0) return 0;
      if (broken < fewest) {
        fewest = broken;
        const float hope = 1 - static_cast<float>(broken) / hopeless();
        const int patience = std::max(1, static_cast<int>(kTuning.patience * hope));
        deadline = iteration + (is_last ? kTuning.last_patience : patience);
      }
      if (word.prior != nullptr && ++since_prior_ == kTuning.iterations_per_prior) {
        since_prior_ = 0;
        consult_prior(word);
      }
      if (iteration == deadline) break;
    }
    return fewest;
  }

  void decide(std::span<uint8_t> symbols) {
    propagation_.read_beliefs(beliefs_);
    const int16_t* beliefs = beliefs_.data();
    std::ranges::transform(slots_, symbols.begin(), [=](int slot) { return beliefs[slot] < 0; });
  }

  /// Decides `symbols`, and tells whether they have all the bits received, the CRC among them.
  bool fits(std::span<const uint8_t> received, std::span<uint8_t> symbols) {
    decide(symbols);
    code_.encode(symbols, syndrome_);
    return std::equal(received.begin(), received.end(), syndrome_.begin());
  }

  /// The other words that fit m received bits weigh about 2^-m together, so a solution whose own
  /// probability is not well above that may be one of them. Those close to it weigh more than in a
  /// random code, and are searched for.
  bool is_credible(const SoftWord& word, int rows) {
    float length = code_length(soft_, beliefs_);
    if (word.prior != nullptr) {
      length = std::min(length + kTuning.prior_penalty, code_length(channel_, beliefs_));
    }
    const float margin = kTuning.margin + kTuning.margin_per_caution * word.caution;
    if (length + margin > static_cast<float>(code_.bits_for(rows))) return false;
    const std::optional<int> lead = rivals_.lead(rows, soft_, beliefs_);
    return !lead || *lead >= kUnit * (kTuning.lead + kTuning.lead_per_caution * word.caution);
  }

  static constexpr int kFullTrust = 256;

  const AccumulatedCode& code_;
  const AccumulatedDesign& design_;
  size_t length_;
  BeliefPropagation propagation_;
  RivalSearch rivals_;
  std::vector<int> slots_;  // Of each position.
  int checks_ = 0;
  int trust_ = kFullTrust;
  int since_prior_ = 0;
  // Soft bits by slot: the channel's (kept only if a prior replaces them), the channel's or the
  // prior's, and those in use.
  std::vector<int16_t> channel_;
  std::vector<int16_t> model_;
  std::vector<int16_t> soft_;
  // Working space, kept from word to word.
  std::vector<int16_t> beliefs_;
  std::vector<int16_t> changes_;
  std::vector<int16_t> rounded_;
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
