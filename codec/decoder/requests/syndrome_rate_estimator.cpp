#include "codec/decoder/requests/syndrome_rate_estimator.h"

#include <algorithm>

#include "codec/decoder/model/partial_levels.h"

namespace wzvc {
namespace {

/// The log ratio of two bit counts. The added constant damps the noise of small counts.
float log_ratio(float bits, float other) {
  return exact::log((bits + 30) / (other + 30));
}

/// Like log_ratio(), but clamped, and damped less because single code blocks are smaller.
float code_block_ratio(float bits, float other) {
  return std::clamp(exact::log((bits + 10) / (other + 10)), -2.0F, 2.0F);
}

/// Updates an exponential moving average.
float update_mean(float mean, float value) {
  return mean + 0.35F * (value - mean);
}

float flag(bool is_set) {
  return is_set ? 1 : 0;
}

float log_size(float bits) {
  return exact::log(bits + 2) / 2 - 2;
}

bool is_chroma(const SyndromeRateEstimator::Entry& code_block) {
  return code_block.set->bands[0].plane > 0;
}

}  // namespace

SyndromeRateEstimator::SyndromeRateEstimator(const FrameTask& task, const RequestHistory& earlier,
                                             const FrameLayout& layout)
    : task_(&task), earlier_(&earlier), layout_(&layout) {
  for (size_t stage = 0; stage < layout.stages().size(); ++stage) {
    for (const BandSet& set : layout.stages()[stage].sets) {
      for (size_t plane = 0; plane < set.code_blocks.size(); ++plane) {
        for (const CodeBlock& code_block : set.code_blocks[plane]) {
          Entry& entry = code_blocks_.emplace_back(
              Entry{code_block.syndrome_buffer, stage, &set, plane, code_block.shape.length});
          entry.role = {set.bands[0].plane, set.bands[0].band, layout.stages()[stage].passes_before,
                        static_cast<int>(plane)};
          const auto past = earlier.code_blocks.find(entry.role);
          if (past != earlier.code_blocks.end()) entry.past = &past->second;
        }
      }
    }
  }
}

size_t SyndromeRateEstimator::code_block_of(size_t syndrome_buffer) const {
  return std::ranges::lower_bound(code_blocks_, syndrome_buffer, {}, &Entry::syndrome_buffer) -
         code_blocks_.begin();
}

void SyndromeRateEstimator::begin_code_block(const CodeBlock& code_block, float entropy) {
  current_ = code_block_of(code_block.syndrome_buffer);
  code_blocks_[current_].entropy = entropy;
}

void SyndromeRateEstimator::end_code_block(float ideal_bits) {
  entropy_sum_ += code_blocks_[current_].entropy;
  ideal_sum_ += ideal_bits;
  Entry& code_block = code_blocks_[current_];
  code_block.ideal = ideal_bits;
  last_error_ = log_ratio(ideal_bits, code_block.entropy);
  if (!refreshed_at_) code_block.first_entropy = code_block.entropy;
  first_sum_ += code_block.first_entropy;
  if (code_block.plane == 0) first_plane_error_ = log_ratio(ideal_bits, code_block.first_entropy);
  if (code_block.past == nullptr) return;
  past_sums_.ideal += code_block.past->ideal;
  past_sums_.first_entropy += code_block.past->first_entropy;
}

void SyndromeRateEstimator::refresh(FrameModel& model) {
  const size_t stage = code_blocks_[current_].stage;
  if (refreshed_at_ == stage) return;
  const bool is_first = !std::exchange(refreshed_at_, stage);
  float now = 0;
  float at_first = 0;
  for (size_t k = current_; k < code_blocks_.size(); ++k) {
    Entry& code_block = code_blocks_[k];
    // The chroma distributions do not change before the chroma stages.
    const bool has_changed =
        is_first || (model.learns() && is_chroma(code_block) == is_chroma(code_blocks_[current_]));
    if (has_changed && (k == current_ || code_block.set != code_blocks_[k - 1].set))
      estimate(*code_block.set, model);
    if (is_first) first_total_ += code_block.first_entropy = code_block.entropy;
    if (is_chroma(code_block)) continue;
    now += code_block.entropy;
    at_first += code_block.first_entropy;
  }
  if (at_first > 0) luma_entropy_change_ = log_ratio(now, at_first);
}

/// Each bit plane's entropy is conditioned on the hard decisions of the earlier bit planes. This
/// underestimates it; the rate model corrects the bias from those planes' entropies.
void SyndromeRateEstimator::estimate(const BandSet& set, FrameModel& model) {
  Pooled<uint8_t> symbols(set.length());
  for (PartialLevels levels(*layout_, set, model); !levels.complete(); levels.add_plane(symbols)) {
    const SoftInput soft = levels.soft_input();
    for (const CodeBlock& code_block : levels.next_code_blocks()) {
      const size_t k = code_block_of(code_block.syndrome_buffer);
      if (k > current_) code_blocks_[k].entropy = soft.uncertainty(code_block).entropy;
      soft.decide(code_block,
                  std::span(symbols).subspan(code_block.start, code_block.shape.length));
    }
  }
}

SyndromeRateModel::ModelInput SyndromeRateEstimator::model_input(size_t k) const {
  const Entry& code_block = code_blocks_[k];
  const Entry& now = code_blocks_[current_];
  const std::vector<Stage>& stages = layout_->stages();
  const size_t runs = code_block.set->code_blocks[0].size();
  const float before = code_block.plane > 0 ? code_blocks_[k - runs].entropy : 0;
  const bool in_dc = !is_chroma(now) && now.set->bands[0].band == 0;
  const References& references = task_->references;
  const auto count = [](auto value, int most) {
    return static_cast<float>(std::min(static_cast<int>(value), most)) / static_cast<float>(most);
  };
  SyndromeRateModel::ModelInput model_input = {
      code_block.entropy + (k == current_ ? 0 : before / 4) + 6,
      {log_size(code_block.entropy),
       log_size(before),
       log_size(code_blocks_[k - runs * code_block.plane].entropy),
       flag(k == current_),
       flag(code_block.stage == now.stage),
       count(code_block.stage - now.stage, 5),
       in_dc ? count(1 + stages[now.stage].passes_after, 4) : 0,
       flag(now.stage == 0),
       flag(code_block.set->bands[0].band == 0),
       count(stages[code_block.stage].passes_before, 3),
       flag(is_chroma(code_block) && !is_chroma(now)),
       flag(is_chroma(code_block)),
       count(code_block.plane, 3),
       flag(code_block.plane + 1 == code_block.set->code_blocks.size()),
       2 * count(code_block.set->bits, 6) - 1,
       exact::log(static_cast<float>(code_block.length) / 3000) / 2,
       4 * log_ratio(ideal_sum_, entropy_sum_),
       2 * last_error_,
       2 * luma_entropy_change_,
       log_size(first_total_ / 10),
       2 * earlier_->estimate_error,
       flag(references.is_p_frame()),
       exact::log(static_cast<float>(references.distance_before)) / 2,
       flag(task_->revision->video == VideoKind::kLowDelay),
       flag(task_->revision->effort == Effort::kFast),
       flag(!find_noise_model(task_->settings->noise_model).is_learned)}};
  std::ranges::copy(past_features(k), model_input.features.end() - kPastFeatures);
  return model_input;
}

std::array<float, kPastFeatures> SyndromeRateEstimator::past_features(size_t k) const {
  const Entry& code_block = code_blocks_[k];
  const RequestHistory& earlier = *earlier_;
  const Entry& first_plane =
      code_blocks_[k - code_block.set->code_blocks[0].size() * code_block.plane];
  const bool first_plane_is_done = &first_plane < &code_blocks_[current_];
  std::array<float, kPastFeatures> features = {
      2 * code_block_ratio(code_block.entropy, code_block.first_entropy), 2 * first_plane_error_,
      first_plane_is_done ? 4 * log_ratio(first_plane.ideal, first_plane.entropy) : 0};
  if (code_block.past == nullptr || first_plane.past == nullptr) return features;
  const PastCodeBlock& past = *code_block.past;
  const auto distance = static_cast<float>(task_->references.distance_before);
  std::ranges::copy(
      std::array{1.0F, flag(earlier.was_p_frame),
                 exact::log(distance / static_cast<float>(earlier.distance)),
                 4 * earlier.error_variation, 2 * code_block_ratio(past.ideal, past.first_entropy),
                 2 * code_block_ratio(past.mean_ideal, past.mean_first_entropy),
                 2 * code_block_ratio(past.ideal, past.entropy),
                 2 * code_block_ratio(past.ideal, code_block.entropy),
                 2 * code_block_ratio(past.mean_ideal, code_block.entropy),
                 2 * code_block_ratio(first_plane.past->ideal, first_plane.past->first_entropy),
                 2 * code_block_ratio(first_plane.first_entropy, first_plane.past->first_entropy),
                 2 * log_ratio(ideal_sum_, past_sums_.ideal),
                 4 * (log_ratio(ideal_sum_, first_sum_) -
                      log_ratio(past_sums_.ideal, past_sums_.first_entropy))},
      features.begin() + 3);
  return features;
}

RequestHistory SyndromeRateEstimator::history() const {
  const RequestHistory& earlier = *earlier_;
  RequestHistory history = {.distance = task_->references.distance_before,
                            .was_p_frame = task_->references.is_p_frame()};
  if (!refreshed_at_) return history;
  history.estimate_error = std::clamp(log_ratio(ideal_sum_, first_total_), -1.5F, 1.5F);
  history.error_variation = update_mean(earlier.error_variation,
                                        std::abs(history.estimate_error - earlier.estimate_error));
  for (const Entry& code_block : code_blocks_) {
    // A long bit plane is cut into equal code blocks, which share a role.
    const float share = 1 / static_cast<float>(code_block.set->code_blocks[0].size());
    PastCodeBlock& now = history.code_blocks[code_block.role];
    now.ideal += share * code_block.ideal;
    now.entropy += share * code_block.entropy;
    now.first_entropy += share * code_block.first_entropy;
    now.mean_ideal = code_block.past != nullptr
                         ? update_mean(code_block.past->mean_ideal, now.ideal)
                         : now.ideal;
    now.mean_first_entropy =
        code_block.past != nullptr
            ? update_mean(code_block.past->mean_first_entropy, now.first_entropy)
            : now.first_entropy;
  }
  return history;
}

}  // namespace wzvc
