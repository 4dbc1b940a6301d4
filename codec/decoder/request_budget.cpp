#include "codec/decoder/request_budget.h"

#include <algorithm>
#include <utility>

#include "support/exact_math.h"
#include "support/random.h"

namespace wzvc {
namespace {

/// How far a word may need more than the `bits` expected: the unit in which requests are padded.
float margin(float bits, bool model_learns) {
  return model_learns ? 0.1F * bits + 7 : 0.18F * bits + 50;
}

/// Draws a bit plane from the beliefs. The next one's entropy given such a draw is what to expect
/// of it; given the likeliest bit plane it would be too low.
void draw(const SoftInput& soft, Random& random, std::span<uint8_t> symbols) {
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
  settle(layout_->stages()[stage].check_segment);
  if (limit_ - received_->requests() < 2) return;
  const bool first_time = entropies_.empty();
  const std::vector<Stage>& stages = layout_->stages();
  // A model that learns from each stage foresees the next badly, so each gets trips of its own.
  learns_ = model.learns();
  stages_ahead_ = learns_ ? static_cast<int>(stages.size() - stage - 1) : 0;
  stage_end_ = stages_ahead_ > 0 ? stages[stage + 1].check_segment : layout_->segment_count();
  entropies_.resize(layout_->segment_count());
  const size_t end = first_time ? stages.size() : stage + 1;
  for (; stage < end; ++stage) estimate_stage(stages[stage], model);
}

void RequestBudget::estimate_stage(const Stage& stage, FrameModel& model) {
  Random random(stage.check_segment);
  for (const BandSet& set : stage.sets) {
    std::vector<uint8_t> symbols(set.length());
    for (PartialLevels levels(*layout_, set, model); !levels.complete();
         levels.add_plane(symbols)) {
      const SoftInput soft = levels.soft_input();
      for (const Word& word : levels.next_words()) {
        entropies_[word.segment] = soft.uncertainty(word).entropy;
      }
      draw(soft, random, symbols);
    }
  }
}

void RequestBudget::want_more(size_t segment, size_t count, int trips) {
  const auto words =
      1 + std::count_if(entropies_.begin() + static_cast<ptrdiff_t>(segment) + 1, entropies_.end(),
                        [&](float entropy) { return entropy > policy_.slight_entropy; });
  // The last trip takes whole syndromes, so the one before it must nearly always be enough.
  const float spare = std::max(static_cast<float>(trips) - 2, 0.3F);
  const float trips_each = spare / static_cast<float>(words);
  if (trips_each >= policy_.ample_trips) return;
  const float scarcity = std::max(exact::log(1 / trips_each), 0.0F);
  const float urgency = policy_.urgency / (spare * spare + 1);
  const float generosity = static_cast<float>(1 + repeats_) / std::max(trips_each, 1.0F);
  const float extra = margin(static_cast<float>(count), learns_) * (generosity + urgency);
  received_->want(segment, count + static_cast<size_t>(extra));

  if (trips_each >= policy_.batch_trips) return;
  const size_t end = trips > stages_ahead_ + 2 ? stage_end_ : entropies_.size();
  for (size_t later = segment + 1; later < end; ++later) {
    if (entropies_[later] == 0) continue;
    const float bits = entropies_[later] * (later < stage_end_ ? 1 : policy_.learned_share);
    received_->want(later,
                    static_cast<size_t>(bits + margin(bits, learns_) * (1 + scarcity + urgency)));
  }
}

void RequestBudget::request(size_t segment, size_t count) {
  count = std::min(count, received_->full_length(segment));
  if (count <= received_->arrived(segment).size()) return;
  repeats_ = std::exchange(last_segment_, segment) == segment ? repeats_ + 1 : 0;
  received_->want(segment, count);
  const int trips = limit_ - received_->requests();
  if (is_limited() && trips <= 1) {
    for (size_t open = first_open_; open < layout_->segment_count(); ++open) {
      received_->want(open, received_->full_length(open));
    }
  } else if (is_limited() && !entropies_.empty()) {
    want_more(segment, count, trips);
  }
  received_->send();
}

}  // namespace wzvc
