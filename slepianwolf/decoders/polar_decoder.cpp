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
/// The soft bits are made afresh when the trust in the beliefs has fallen by this factor.
constexpr float kTrustStep = 0.92F;

class PolarDecoder final : public WordDecoder {
 public:
  PolarDecoder(const PolarCode& code, const PolarTuning& tuning)
      : code_(code),
        tuning_(tuning),
        list_(code.shape().length),
        likeliest_((code.shape().length + 15) / 16),
        soft_(16 * likeliest_.size(), kPolarSure),
        signatures_(soft_.size()) {
    std::ranges::transform(code.shuffle(), signatures_.begin(),
                           [&](size_t position) { return code.signature(position); });
  }

  bool decode(const SoftWord& word, SyndromeSource& source, std::span<uint8_t> symbols) override {
    float odds_wanted = tuning_.accept;
    for (int level = 0; level < std::min(word.caution, 8); ++level) {
      odds_wanted *= tuning_.accept_per_caution;
    }
    const size_t first = first_request(word.entropy);
    size_t revealed = kCheckLength;
    PolarList::Result result{};
    for (size_t wanted = first;;) {
      const std::span<const uint8_t> syndrome = source.ask(wanted);
      if (syndrome.size() == code_.syndrome_length()) {
        code_.invert(syndrome, symbols);
        return true;
      }
      const bool last = syndrome.size() < wanted;
      // Bits that came unasked say nothing against the beliefs.
      const float trust = last ? 1 : trust_after(wanted, word);
      const bool restart = wanted == first || trust < kTrustStep * trust_;
      if (restart) {
        start(word, trust);
        revealed = kCheckLength;
      }
      // More bits of the check leave the list as it was.
      if (restart || last || revealed < syndrome.size()) {
        for (; revealed < syndrome.size(); ++revealed) {
          list_.reveal(code_.order()[revealed - kCheckLength], syndrome[revealed] != 0);
        }
        const int beam = tuning_.beam + 4 * std::min(word.caution, 4);
        // The last attempt has nothing to gain by giving up.
        result = last ? list_.search({tuning_.paths_without_feedback, beam})
                      : list_.search({paths_for(word.entropy), beam, tuning_.hopeless});
      }
      const Choice choice = choose(result, syndrome);
      if (choice.weight > odds_wanted * choice.rivals) {
        write(choice.bits, symbols);
        return true;
      }
      if (last) {
        write(likeliest_, symbols);
        return false;
      }
      const float step = std::max(step_by_progress(first, syndrome.size(), result),
                                  step_by_odds(choice, odds_wanted));
      wanted = std::min(syndrome.size() + static_cast<size_t>(step), code_.syndrome_length());
    }
  }

 private:
  /// The likeliest candidate that passes the check, and the weight of every other word that may.
  struct Choice {
    std::span<const uint16_t> bits;
    float weight = 0;
    float rivals = 0;
  };

  size_t first_request(float entropy) const {
    const float bits = tuning_.first_slope * entropy +
                       tuning_.first_root * std::sqrt(std::max(entropy, 0.0F)) + tuning_.first_bits;
    return static_cast<size_t>(std::clamp(bits, 1.0F, static_cast<float>(code_.syndrome_length())));
  }

  size_t paths_for(float entropy) const {
    const bool dense = entropy > tuning_.dense_rate * static_cast<float>(soft_.size());
    return dense ? tuning_.dense_paths : tuning_.paths;
  }

  /// The sooner a search gives up, the more bits are missing.
  float step_by_progress(size_t first, size_t received, const PolarList::Result& result) const {
    const auto in_hand = static_cast<float>(received);
    const float left = result.candidates.empty()
                           ? 1 - static_cast<float>(kCheckLength + result.obeyed) / in_hand
                           : 0;
    return std::max({1.0F,
                     (tuning_.step_root + tuning_.step_left * left * left) * std::sqrt(in_hand),
                     tuning_.step_growth * (in_hand - static_cast<float>(first))});
  }

  /// Each bit doubles the odds on the right word, or so.
  float step_by_odds(const Choice& choice, float odds_wanted) const {
    if (choice.weight == 0) return tuning_.step_without_candidate;
    const float doublings = exact::log2(odds_wanted * choice.rivals / choice.weight);
    return std::min(tuning_.step_odds * doublings, tuning_.step_without_candidate);
  }

  /// A word that needs far more bits than its entropy shows that the beliefs are too sure. Unless
  /// they are weakened, the right path falls out of the list at each of their errors.
  float trust_after(size_t received, const SoftWord& word) const {
    const float expected =
        tuning_.expected_slope * std::max(word.entropy, 0.0F) + tuning_.expected_bits;
    const float excess = std::max(static_cast<float>(received) / expected, 1.0F);
    float trust = exact::exp(-tuning_.trust_power * exact::log(excess));
    // On a long, sparse word the entropy of weakened beliefs can outgrow the bits in hand for good.
    while (trust < kTrustStep &&
           entropy_at(trust, word.beliefs) > kTrustStep * static_cast<float>(received)) {
      trust /= kTrustStep;
    }
    return trust;
  }

  /// Roughly, in bits, the entropy of the beliefs once they are multiplied by `trust`.
  float entropy_at(float trust, std::span<const float> beliefs) const {
    std::array<int, static_cast<size_t>(kMaxLlr) + 1> counts{};
    for (const float belief : beliefs) {
      ++counts[static_cast<size_t>(std::min({std::abs(belief), tuning_.surest, kMaxLlr}))];
    }
    float nats = 0;
    for (size_t bin = 0; bin < counts.size(); ++bin) {
      const float strength = trust * (static_cast<float>(bin) + 0.5F);
      const float odds = exact::exp(-strength);
      nats +=
          static_cast<float>(counts[bin]) * (exact::log(1 + odds) + strength * odds / (1 + odds));
    }
    return nats / exact::kLn2;
  }

  void start(const SoftWord& word, float trust) {
    trust_ = trust;
    std::span<const float> beliefs = word.beliefs;
    std::vector<float> with_prior;
    if (word.prior != nullptr) {
      with_prior.resize(beliefs.size());
      word.prior->update(beliefs, std::vector<float>(beliefs.size()), with_prior);
      beliefs = with_prior;
    }
    for (size_t i = 0; i < beliefs.size(); ++i) {
      const float belief = std::clamp(beliefs[code_.shuffle()[i]], -tuning_.surest, tuning_.surest);
      soft_[i] = static_cast<PolarLlr>(belief * (trust * kPolarNat));
    }
    kernels_.harden_node(soft_.data(), likeliest_.data(), soft_.size());
    likeliest_check_ = 0;
    for (size_t i = 0; i < beliefs.size(); ++i) {
      likeliest_check_ ^= signatures_[i] & (soft_[i] >> 15);
    }
    list_.start(soft_);
  }

  /// How a word differs from the likeliest of all.
  struct Difference {
    unsigned check = 0;
    float surprise = 0;  // In nats.
  };

  Difference difference_of(std::span<const uint16_t> bits) const {
    unsigned check = 0;
    int surprise = 0;
    // Differences are few, so look for them 64 at a time.
    for (size_t i = 0; i < bits.size(); i += 4) {
      uint64_t set = 0;
      if (i + 4 <= bits.size()) {
        uint64_t other = 0;
        std::memcpy(&set, &bits[i], sizeof set);
        std::memcpy(&other, &likeliest_[i], sizeof other);
        set ^= other;
      } else {
        for (size_t k = bits.size(); k-- > i;) set = set << 16 | (bits[k] ^ likeliest_[k]);
      }
      for (; set != 0; set &= set - 1) {
        const size_t input = 16 * i + std::countr_zero(set);
        check ^= signatures_[input];
        surprise += std::abs(soft_[input]);
      }
    }
    return {check, static_cast<float>(surprise) / kPolarNat};
  }

  Choice choose(const PolarList::Result& result, std::span<const uint8_t> syndrome) const {
    unsigned mismatch = likeliest_check_;
    const size_t check_bits = std::min(syndrome.size(), kCheckLength);
    for (size_t bit = 0; bit < check_bits; ++bit) mismatch ^= syndrome[bit] << bit;
    const unsigned checks = 1U << check_bits;

    Choice choice;
    choice.rivals = result.missed_weight / static_cast<float>(checks);
    for (const PolarList::Candidate& candidate : result.candidates) {
      const Difference difference = difference_of(candidate.bits);
      if ((difference.check ^ mismatch) % checks != 0) continue;
      if (!choice.bits.empty()) {
        choice.rivals += candidate.weight;
        continue;
      }
      choice.bits = candidate.bits;
      choice.weight = candidate.weight;
      // If the beliefs are worthless, some word this near them fits the syndrome by chance.
      const float excess = difference.surprise - exact::kLn2 * static_cast<float>(syndrome.size());
      choice.rivals += choice.weight * tuning_.distrust * exact::exp(excess);
    }
    return choice;
  }

  void write(std::span<const uint16_t> bits, std::span<uint8_t> symbols) const {
    for (size_t i = 0; i < symbols.size(); ++i) {
      symbols[code_.shuffle()[i]] = (bits[i / 16] >> (i % 16)) & 1;
    }
  }

  const PolarCode& code_;
  PolarTuning tuning_;
  PolarKernels kernels_ = polar_kernels();
  PolarList list_;
  // These are in the order of the transform's inputs, and filled up to a multiple of 16 of them.
  std::vector<uint16_t> likeliest_;  // 16 bits to an element.
  std::vector<PolarLlr> soft_;
  std::vector<uint16_t> signatures_;
  unsigned likeliest_check_ = 0;
  float trust_ = 1;  // What the beliefs were multiplied by.
};

}  // namespace

std::unique_ptr<WordDecoder> make_tuned_polar_decoder(const SyndromeCode& code,
                                                      const PolarTuning& tuning) {
  return std::make_unique<PolarDecoder>(dynamic_cast<const PolarCode&>(code), tuning);
}

std::unique_ptr<WordDecoder> make_polar_decoder(const SyndromeCode& code,
                                                const WordDecoderOptions& /*options*/) {
  return make_tuned_polar_decoder(code, {});
}

}  // namespace wzvc
