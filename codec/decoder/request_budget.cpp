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
/// Margins added, over the square of the trips to spare, as the last trip nears.
constexpr float kUrgency = 3;
/// What is left of a later stage's entropy once the model has learned from the stages before it.
constexpr float kLearnedShare = 0.75F;

/// How far a word may need more than the `bits` expected: the unit in which requests are padded.
float margin(float bits, bool model_learns) {
  return model_learns ? 0.1F * bits + 7 : 0.18F * bits + 50;
}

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
  const std::vector<Stage>& stages = layout_->stages();
  // A model that learns from each stage foresees the next badly, so each gets trips of its own.
  learns_ = model.learns();
  stages_ahead_ = learns_ ? static_cast<int>(stages.size() - stage - 1) : 0;
  stage_end_ = stages_ahead_ > 0 ? stages[stage + 1].check_string : layout_->string_count();
  entropies_.resize(layout_->string_count());
  const size_t end = first_time ? stages.size() : stage + 1;
  for (; stage < end; ++stage) estimate_stage(stages[stage], model);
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

void RequestBudget::want_more(size_t string, size_t count, int trips) {
  const auto words =
      1 + std::count_if(entropies_.begin() + static_cast<ptrdiff_t>(string) + 1, entropies_.end(),
                        [](float entropy) { return entropy > kSlightEntropy; });
  // The last trip is a disaster, and the one before it must all but rule it out.
  const float spare = std::max(static_cast<float>(trips) - 2, 0.3F);
  const float trips_each = spare / static_cast<float>(words);
  if (trips_each >= kAmpleTrips) return;
  const float scarcity = std::max(exact::log(1 / trips_each), 0.0F);
  const float urgency = kUrgency / (spare * spare + 1);
  const float boldness = static_cast<float>(1 + repeats_) / std::max(trips_each, 1.0F);
  const float extra = margin(static_cast<float>(count), learns_) * (boldness + urgency);
  inbox_->want(string, count + static_cast<size_t>(extra));

  if (trips_each >= kBatchTrips) return;
  const size_t end = trips > stages_ahead_ + 2 ? stage_end_ : entropies_.size();
  for (size_t later = string + 1; later < end; ++later) {
    if (entropies_[later] == 0) continue;
    const float bits = entropies_[later] * (later < stage_end_ ? 1 : kLearnedShare);
    inbox_->want(later,
                 static_cast<size_t>(bits + margin(bits, learns_) * (1 + scarcity + urgency)));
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
    want_more(string, count, trips);
  }
  inbox_->send();
}

}  // namespace wzvc
