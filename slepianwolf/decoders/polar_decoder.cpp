#include "slepianwolf/decoders/polar_decoder.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "slepianwolf/codes/polar_code.h"
#include "slepianwolf/decoders/polar_list.h"
#include "support/exact_math.h"

namespace wzvc {
namespace {

constexpr size_t kCheckLength = PolarCode::kCheckLength;

class PolarDecoder final : public WordDecoder {
 public:
  PolarDecoder(const PolarCode& code, const PolarTuning& tuning)
      : code_(code), tuning_(tuning), list_(code.shape().length), soft_(code.shape().length) {}

  bool decode(const SoftWord& word, SyndromeSource& source, std::span<uint8_t> symbols) override {
    float odds_wanted = tuning_.accept;
    for (int level = 0; level < std::min(word.caution, 8); ++level) {
      odds_wanted *= tuning_.accept_per_caution;
    }
    const size_t first = first_request(word.entropy);
    size_t revealed = kCheckLength;
    for (size_t wanted = first;;) {
      const std::span<const uint8_t> syndrome = source.ask(wanted);
      if (syndrome.size() == code_.syndrome_length()) {
        code_.invert(syndrome, symbols);
        return true;
      }
      if (wanted == first) start(word);
      for (; revealed < syndrome.size(); ++revealed) {
        list_.reveal(code_.order()[revealed - kCheckLength], syndrome[revealed] != 0);
      }
      const bool last = syndrome.size() < wanted;
      const PolarList::Limits limits = {last ? tuning_.paths_without_feedback : tuning_.paths,
                                        tuning_.beam + 4 * std::min(word.caution, 4),
                                        tuning_.hopeless};
      const Choice choice = choose(list_.search(limits), syndrome);
      if (choice.weight > odds_wanted * choice.rivals) {
        write(choice.bits, symbols);
        return true;
      }
      if (last) {
        for (size_t i = 0; i < soft_.size(); ++i) symbols[code_.shuffle()[i]] = soft_[i] < 0;
        return false;
      }
      wanted = next_request(first, syndrome.size());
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

  size_t next_request(size_t first, size_t received) const {
    const auto in_hand = static_cast<float>(received);
    const float step = std::max({1.0F, tuning_.step_root * std::sqrt(in_hand),
                                 tuning_.step_growth * (in_hand - static_cast<float>(first))});
    return std::min(received + static_cast<size_t>(step), code_.syndrome_length());
  }

  void start(const SoftWord& word) {
    std::span<const float> beliefs = word.beliefs;
    std::vector<float> with_prior;
    if (word.prior != nullptr) {
      with_prior.resize(beliefs.size());
      word.prior->update(beliefs, std::vector<float>(beliefs.size()), with_prior);
      beliefs = with_prior;
    }
    for (size_t i = 0; i < soft_.size(); ++i) {
      const float belief = std::clamp(beliefs[code_.shuffle()[i]], -tuning_.surest, tuning_.surest);
      soft_[i] = static_cast<PolarSoft>(belief * kPolarNat);
    }
    likeliest_.assign((soft_.size() + 15) / 16, 0);
    for (size_t i = 0; i < soft_.size(); ++i)
      likeliest_[i / 16] |= (soft_[i] < 0 ? 1 : 0) << (i % 16);
    list_.start(soft_);
  }

  /// The check of the word whose shuffled bits are `bits` XOR `other`.
  uint16_t check_of(std::span<const uint16_t> bits, std::span<const uint16_t> other) const {
    uint16_t check = 0;
    for (size_t i = 0; i < bits.size(); ++i) {
      for (unsigned set = bits[i] ^ other[i]; set != 0; set &= set - 1) {
        const size_t input = 16 * i + std::countr_zero(set);
        if (input < soft_.size()) check ^= code_.signature(code_.shuffle()[input]);
      }
    }
    return check;
  }

  /// How much less likely a word is than the likeliest of all, in nats.
  float surprise(std::span<const uint16_t> bits) const {
    int sum = 0;
    for (size_t i = 0; i < bits.size(); ++i) {
      for (unsigned set = bits[i] ^ likeliest_[i]; set != 0; set &= set - 1) {
        const size_t input = 16 * i + std::countr_zero(set);
        sum += input < soft_.size() ? std::abs(soft_[input]) : kPolarSure;
      }
    }
    return static_cast<float>(sum) / kPolarNat;
  }

  Choice choose(const PolarList::Result& result, std::span<const uint8_t> syndrome) const {
    Choice choice;
    if (result.candidates.empty()) return choice;
    // Candidates differ from the first in a few places, so only its check is summed in full.
    const std::span<const uint16_t> first = result.candidates.front().bits;
    unsigned mismatch = check_of(first, std::vector<uint16_t>(first.size()));
    const size_t check_bits = std::min(syndrome.size(), kCheckLength);
    for (size_t bit = 0; bit < check_bits; ++bit) mismatch ^= syndrome[bit] << bit;
    const unsigned checks = 1U << check_bits;

    choice.rivals = result.missed_weight / static_cast<float>(checks);
    for (const PolarList::Candidate& candidate : result.candidates) {
      if ((check_of(candidate.bits, first) ^ mismatch) % checks != 0) continue;
      if (choice.bits.empty()) {
        choice.bits = candidate.bits;
        choice.weight = candidate.weight;
      } else {
        choice.rivals += candidate.weight;
      }
    }
    // If the beliefs are worthless, some word this near them fits the syndrome by chance.
    const float excess = surprise(choice.bits) - exact::kLn2 * static_cast<float>(syndrome.size());
    choice.rivals += choice.weight * tuning_.distrust * exact::exp(excess);
    return choice;
  }

  void write(std::span<const uint16_t> bits, std::span<uint8_t> symbols) const {
    for (size_t i = 0; i < symbols.size(); ++i) {
      symbols[code_.shuffle()[i]] = (bits[i / 16] >> (i % 16)) & 1;
    }
  }

  const PolarCode& code_;
  PolarTuning tuning_;
  PolarList list_;
  std::vector<PolarSoft> soft_;
  std::vector<uint16_t> likeliest_;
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
