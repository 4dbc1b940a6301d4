#include "codec/decoder/word_forecasts.h"

#include <algorithm>

#include "codec/decoder/partial_levels.h"

namespace wzvc {
namespace {

/// Of two numbers of bits, of which small ones say little.
float log_ratio(float bits, float other) {
  return exact::log((bits + 30) / (other + 30));
}

/// The same for single words, which are smaller.
float word_ratio(float bits, float other) {
  return std::clamp(exact::log((bits + 10) / (other + 10)), -2.0F, 2.0F);
}

/// The next value of a running mean.
float follow(float mean, float value) {
  return mean + 0.35F * (value - mean);
}

float flag(bool is_set) {
  return is_set ? 1 : 0;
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
          Entry& entry =
              words_.emplace_back(Entry{word.segment, stage, &set, plane, word.shape.length});
          entry.role = {set.bands[0].plane, set.bands[0].band, layout.stages()[stage].passes_before,
                        static_cast<int>(plane)};
          const auto past = task.earlier.words.find(entry.role);
          if (past != task.earlier.words.end()) entry.past = &past->second;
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
  Entry& word = words_[current_];
  word.ideal = ideal_bits;
  last_surprise_ = log_ratio(ideal_bits, word.entropy);
  if (!refreshed_at_) word.first_entropy = word.entropy;
  first_sum_ += word.first_entropy;
  if (word.plane == 0) last_large_drift_ = log_ratio(ideal_bits, word.first_entropy);
  if (word.past == nullptr) return;
  past_sums_.ideal += word.past->ideal;
  past_sums_.first_entropy += word.past->first_entropy;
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
  const auto count = [](auto value, int most) {
    return static_cast<float>(std::min(static_cast<int>(value), most)) / static_cast<float>(most);
  };
  NeedModel::Evidence evidence = {
      word.entropy + (k == current_ ? 0 : before / 4) + 6,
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
  std::ranges::copy(past_features(k), evidence.features.end() - kPastFeatures);
  return evidence;
}

std::array<float, kPastFeatures> WordForecasts::past_features(size_t k) const {
  const Entry& word = words_[k];
  const RequestHistory& earlier = task_->earlier;
  const Entry& leader = words_[k - word.set->words[0].size() * word.plane];
  const bool leader_is_done = &leader < &words_[current_];
  std::array<float, kPastFeatures> features = {
      2 * word_ratio(word.entropy, word.first_entropy), 2 * last_large_drift_,
      leader_is_done ? 4 * log_ratio(leader.ideal, leader.entropy) : 0};
  if (word.past == nullptr || leader.past == nullptr) return features;
  const PastWord& past = *word.past;
  const auto distance = static_cast<float>(task_->references.distance_before);
  std::ranges::copy(
      std::array{1.0F, flag(earlier.was_forward),
                 exact::log(distance / static_cast<float>(earlier.distance)),
                 4 * earlier.unsteadiness, 2 * word_ratio(past.ideal, past.first_entropy),
                 2 * word_ratio(past.mean_ideal, past.mean_first_entropy),
                 2 * word_ratio(past.ideal, past.entropy), 2 * word_ratio(past.ideal, word.entropy),
                 2 * word_ratio(past.mean_ideal, word.entropy),
                 2 * word_ratio(leader.past->ideal, leader.past->first_entropy),
                 2 * word_ratio(leader.first_entropy, leader.past->first_entropy),
                 2 * log_ratio(ideal_sum_, past_sums_.ideal),
                 4 * (log_ratio(ideal_sum_, first_sum_) -
                      log_ratio(past_sums_.ideal, past_sums_.first_entropy))},
      features.begin() + 3);
  return features;
}

RequestHistory WordForecasts::history() const {
  const RequestHistory& earlier = task_->earlier;
  RequestHistory history = {.distance = task_->references.distance_before,
                            .was_forward = task_->references.is_forward()};
  if (!refreshed_at_) return history;
  history.forecast_error = std::clamp(log_ratio(ideal_sum_, first_total_), -1.5F, 1.5F);
  history.unsteadiness =
      follow(earlier.unsteadiness, std::abs(history.forecast_error - earlier.forecast_error));
  for (const Entry& word : words_) {
    // A long bit plane is cut into equal words, which share a role.
    const float share = 1 / static_cast<float>(word.set->words[0].size());
    PastWord& now = history.words[word.role];
    now.ideal += share * word.ideal;
    now.entropy += share * word.entropy;
    now.first_entropy += share * word.first_entropy;
    now.mean_ideal = word.past != nullptr ? follow(word.past->mean_ideal, now.ideal) : now.ideal;
    now.mean_first_entropy = word.past != nullptr
                                 ? follow(word.past->mean_first_entropy, now.first_entropy)
                                 : now.first_entropy;
  }
  return history;
}

}  // namespace wzvc
