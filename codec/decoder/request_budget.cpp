#include "codec/decoder/request_budget.h"

#include <algorithm>
#include <utility>

#include "support/exact_math.h"
#include "support/random.h"

namespace wzvc {
namespace {

/// With this many round trips for each word, the budget does not bind.
constexpr float kAmpleTrips = 12;
/// With fewer than this many, words are fetched ahead.
constexpr float kBatchTrips = 2;
/// Words with less entropy than this rarely need a round trip of their own.
constexpr float kSlightEntropy = 2;
// A word that asks for n bits gets n + (kExtraShare * n + kExtraBits) / trips for each word.
constexpr float kExtraShare = 0.12F;
constexpr float kExtraBits = 10;
// A word of entropy h is fetched ahead as (kAheadShare + kScarceShare * s) * h + kAheadBits +
// kScarceBits * s, where the scarcity s is the logarithm of kBatchTrips / trips for each word.
constexpr float kAheadShare = 1.0F;
constexpr float kScarceShare = 0.2F;
constexpr float kAheadBits = 12;
constexpr float kScarceBits = 12;

/// Draws a digit from the beliefs. The entropy of the next digit, given a likely value of this
/// one, is what to expect of it; given the likeliest value it would be too low.
void draw(const SoftDigits& soft, Random& random, std::span<uint8_t> symbols) {
  for (size_t i = 0; i < symbols.size(); ++i) {
    auto rest = static_cast<float>(random.uniform());
    if (soft.bits == 0) {
      symbols[i] = rest < exact::sigmoid(soft.values[i]) ? 0 : 1;
      continue;
    }
    int symbol = 0;
    while (symbol + 1 < 1 << soft.bits && (rest -= soft.values[(i << soft.bits) + symbol]) > 0) {
      ++symbol;
    }
    symbols[i] = static_cast<uint8_t>(symbol);
  }
}

}  // namespace

void RequestBudget::begin_stage(size_t stage, FrameModel& model) {
  if (limit_ - inbox_->requests() < 2) return;
  const bool first_time = entropies_.empty();
  entropies_.resize(layout_->string_count());
  const size_t end = first_time ? layout_->stages().size() : stage + 1;
  for (; stage < end; ++stage) estimate_stage(layout_->stages()[stage], model);
}

void RequestBudget::estimate_stage(const Stage& stage, FrameModel& model) {
  Random random(stage.check_string);
  for (const Bundle& bundle : stage.bundles) {
    std::vector<uint8_t> symbols(bundle.length());
    for (BundleLevels levels(*layout_, bundle, model); !levels.complete();
         levels.add_digit(symbols)) {
      const SoftDigits soft = levels.soft_digits();
      for (const Word& word : levels.next_words()) {
        entropies_[word.string] = soft.uncertainty(word).entropy;
      }
      draw(soft, random, symbols);
    }
  }
}

void RequestBudget::request(size_t string, size_t count) {
  count = std::min(count, inbox_->full_length(string));
  if (count <= inbox_->arrived(string).size()) return;
  repeats_ = std::exchange(last_string_, string) == string ? repeats_ + 1 : 0;
  inbox_->want(string, count);
  const int trips = limit_ - inbox_->requests();
  if (is_limited() && trips <= 1) {
    for (size_t open = first_open_; open < layout_->string_count(); ++open) {
      inbox_->want(open, inbox_->full_length(open));
    }
  } else if (is_limited() && !entropies_.empty()) {
    const auto words =
        1 + std::count_if(entropies_.begin() + static_cast<ptrdiff_t>(string) + 1, entropies_.end(),
                          [](float entropy) { return entropy > kSlightEntropy; });
    // The last trip is a disaster, and the one before it must all but rule it out.
    const float spare =
        std::max(static_cast<float>(trips) - 3, 0.1F * static_cast<float>(trips - 1));
    const float trips_each = spare / static_cast<float>(words);
    const float scarcity = std::max(exact::log(kBatchTrips / trips_each), 0.0F);
    if (trips_each < kAmpleTrips) {
      const float boldness = static_cast<float>(1 + repeats_) *
                             (1 / std::max(trips_each, 1.0F) + scarcity + 1 / spare);
      const float extra = (kExtraShare * static_cast<float>(count) + kExtraBits) * boldness;
      inbox_->want(string, count + static_cast<size_t>(extra));
    }
    for (size_t later = string + 1; scarcity > 0 && later < entropies_.size(); ++later) {
      const float bits = (kAheadShare + kScarceShare * scarcity) * entropies_[later] + kAheadBits +
                         kScarceBits * scarcity;
      if (entropies_[later] > 0) inbox_->want(later, static_cast<size_t>(bits));
    }
  }
  inbox_->send();
}

}  // namespace wzvc
