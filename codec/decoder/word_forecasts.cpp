#include "codec/decoder/word_forecasts.h"

#include <algorithm>

#include "codec/decoder/partial_levels.h"

namespace wzvc {
namespace {

/// Of two numbers of bits, of which small ones say little.
float log_ratio(float bits, float other) {
  return exact::log((bits + 30) / (other + 30));
}

float size_of(float bits) {
  return exact::log(bits + 2) / 2 - 2;
}

bool is_chroma(const WordForecasts::Entry& word) {
  return word.set->bands[0].plane > 0;
}

}  // namespace

WordForecasts::WordForecasts(const FrameTask& task, const FrameLayout& layout)
    : task_(&task), layout_(&layout) {
  for (size_t stage = 0; stage < layout.stages().size(); ++stage) {
    if (task.record->decisions.passes_over(stage)) continue;
    for (const BandSet& set : layout.stages()[stage].sets) {
      for (size_t plane = 0; plane < set.words.size(); ++plane) {
        for (const Word& word : set.words[plane]) {
          words_.push_back({word.segment, stage, &set, plane, word.shape.length});
        }
      }
    }
  }
}

size_t WordForecasts::word_of(size_t segment) const {
  return std::ranges::lower_bound(words_, segment, {}, &Entry::segment) - words_.begin();
}

void WordForecasts::begin_word(const Word& word, float entropy) {
  current_ = word_of(word.segment);
  words_[current_].entropy = entropy;
}

void WordForecasts::end_word(float ideal_bits) {
  entropy_sum_ += words_[current_].entropy;
  ideal_sum_ += ideal_bits;
  last_surprise_ = log_ratio(ideal_bits, words_[current_].entropy);
}

void WordForecasts::refresh(FrameModel& model) {
  const size_t stage = words_[current_].stage;
  if (refreshed_at_ == stage) return;
  const bool is_first = !std::exchange(refreshed_at_, stage);
  float now = 0;
  float at_first = 0;
  for (size_t k = current_; k < words_.size(); ++k) {
    Entry& word = words_[k];
    // The beliefs about chroma do not change before its own stages.
    const bool has_changed =
        is_first || (model.learns() && is_chroma(word) == is_chroma(words_[current_]));
    if (has_changed && (k == current_ || word.set != words_[k - 1].set)) estimate(*word.set, model);
    if (is_first) first_total_ += word.first_entropy = word.entropy;
    if (is_chroma(word)) continue;
    now += word.entropy;
    at_first += word.first_entropy;
  }
  if (at_first > 0) later_gain_ = log_ratio(now, at_first);
}

/// Each bit plane's entropy is taken given the likeliest bit planes before it. That is too low, by
/// an amount that the need model tells from their entropies.
void WordForecasts::estimate(const BandSet& set, FrameModel& model) {
  Pooled<uint8_t> symbols(set.length());
  for (PartialLevels levels(*layout_, set, model); !levels.complete(); levels.add_plane(symbols)) {
    const SoftInput soft = levels.soft_input();
    for (const Word& word : levels.next_words()) {
      const size_t k = word_of(word.segment);
      if (k > current_) words_[k].entropy = soft.uncertainty(word).entropy;
      soft.decide(word, std::span(symbols).subspan(word.start, word.shape.length));
    }
  }
}

NeedModel::Evidence WordForecasts::evidence(size_t k) const {
  const Entry& word = words_[k];
  const Entry& now = words_[current_];
  const std::vector<Stage>& stages = layout_->stages();
  const size_t runs = word.set->words[0].size();
  const float before = word.plane > 0 ? words_[k - runs].entropy : 0;
  const bool in_dc = !is_chroma(now) && now.set->bands[0].band == 0;
  const References& references = task_->references;
  const auto flag = [](bool is_set) { return is_set ? 1.0F : 0.0F; };
  const auto count = [](auto value, int most) {
    return static_cast<float>(std::min(static_cast<int>(value), most)) / static_cast<float>(most);
  };
  return {word.entropy + (k == current_ ? 0 : before / 4) + 6,
          {size_of(word.entropy),
           size_of(before),
           size_of(words_[k - runs * word.plane].entropy),
           flag(k == current_),
           flag(word.stage == now.stage),
           count(word.stage - now.stage, 5),
           in_dc ? count(1 + stages[now.stage].passes_after, 4) : 0,
           flag(now.stage == 0),
           flag(word.set->bands[0].band == 0),
           count(stages[word.stage].passes_before, 3),
           flag(is_chroma(word) && !is_chroma(now)),
           flag(is_chroma(word)),
           count(word.plane, 3),
           flag(word.plane + 1 == word.set->words.size()),
           2 * count(word.set->bits, 6) - 1,
           exact::log(static_cast<float>(word.length) / 3000) / 2,
           4 * log_ratio(ideal_sum_, entropy_sum_),
           2 * last_surprise_,
           2 * later_gain_,
           size_of(first_total_ / 10),
           2 * task_->earlier.forecast_error,
           flag(references.is_forward()),
           exact::log(static_cast<float>(references.distance_before)) / 2,
           flag(task_->revision->low_delay),
           flag(task_->revision->effort == Effort::kFast),
           flag(!find_noise_model(task_->settings->noise_model).is_learned)}};
}

float WordForecasts::error() const {
  return refreshed_at_ ? std::clamp(log_ratio(ideal_sum_, first_total_), -1.5F, 1.5F) : 0;
}

}  // namespace wzvc
