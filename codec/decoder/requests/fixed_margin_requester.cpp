#include "codec/decoder/requests/fixed_margin_requester.h"

#include <algorithm>
#include <utility>

#include "support/exact_math.h"
#include "support/random.h"

namespace wzvc {
namespace {

/// Samples a bit plane from the soft input. Conditioning on a sample gives an unbiased estimate of
/// the next plane's entropy; conditioning on the hard decision would underestimate it.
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

float FixedMarginRequester::margin(float bits) const {
  const auto& [slope, constant] = learns_ ? policy_->learning_model : policy_->fixed_model;
  return slope * bits + constant;
}

void FixedMarginRequester::begin_stage(size_t stage, FrameModel& model) {
  settle(layout_->stages()[stage].check_buffer);
  if (limit_ - received_->requests() < 2) return;
  const bool first_time = entropies_.empty();
  const std::vector<Stage>& stages = layout_->stages();
  // If the model learns from each stage, estimates of later stages are poor, so each stage gets its
  // own round trips.
  learns_ = model.learns();
  stages_ahead_ = learns_ ? static_cast<int>(stages.size() - stage - 1) : 0;
  stage_end_ =
      stages_ahead_ > 0 ? stages[stage + 1].check_buffer : layout_->syndrome_buffer_count();
  entropies_.resize(layout_->syndrome_buffer_count());
  const size_t end = first_time ? stages.size() : stage + 1;
  for (; stage < end; ++stage) estimate_stage(stages[stage], model);
}

void FixedMarginRequester::estimate_stage(const Stage& stage, FrameModel& model) {
  Random random(stage.check_buffer);
  for (const BandSet& set : stage.sets) {
    std::vector<uint8_t> symbols(set.length());
    for (PartialLevels levels(*layout_, set, model); !levels.complete();
         levels.add_plane(symbols)) {
      const SoftInput soft = levels.soft_input();
      for (const CodeBlock& code_block : levels.next_code_blocks()) {
        entropies_[code_block.syndrome_buffer] = soft.uncertainty(code_block).entropy;
      }
      draw(soft, random, symbols);
    }
  }
}

void FixedMarginRequester::want_more(size_t syndrome_buffer, size_t count, int trips) {
  const auto code_blocks =
      1 + std::count_if(entropies_.begin() + static_cast<ptrdiff_t>(syndrome_buffer) + 1,
                        entropies_.end(),
                        [&](float entropy) { return entropy > policy_->slight_entropy; });
  // The last round trip takes full syndromes, so the one before must nearly always suffice.
  const float spare = std::max(static_cast<float>(trips) - 2, policy_->min_spare_trips);
  const float trips_each = spare / static_cast<float>(code_blocks);
  if (trips_each >= policy_->ample_trips) return;
  const float shortage_margin = std::max(exact::log(1 / trips_each), 0.0F);
  const float last_trip_margin = policy_->last_trip_margin / (spare * spare + 1);
  const float repeat_margin = static_cast<float>(1 + repeats_) / std::max(trips_each, 1.0F);
  const float extra = margin(static_cast<float>(count)) * (repeat_margin + last_trip_margin);
  received_->want(syndrome_buffer, count + static_cast<size_t>(extra));

  if (trips_each >= policy_->batch_trips) return;
  const size_t end = trips > stages_ahead_ + 2 ? stage_end_ : entropies_.size();
  for (size_t later = syndrome_buffer + 1; later < end; ++later) {
    if (entropies_[later] == 0) continue;
    const float bits = entropies_[later] * (later < stage_end_ ? 1 : policy_->learned_share);
    received_->want(
        later, static_cast<size_t>(bits + margin(bits) * (1 + shortage_margin + last_trip_margin)));
  }
}

void FixedMarginRequester::request(size_t syndrome_buffer, size_t count) {
  count = std::min(count, received_->full_length(syndrome_buffer));
  if (count <= received_->arrived(syndrome_buffer).size()) return;
  repeats_ = std::exchange(last_buffer_, syndrome_buffer) == syndrome_buffer ? repeats_ + 1 : 0;
  received_->want(syndrome_buffer, count);
  const int trips = limit_ - received_->requests();
  if (is_limited() && trips <= 1) {
    received_->want_all_from(first_open_);
  } else if (is_limited() && !entropies_.empty()) {
    want_more(syndrome_buffer, count, trips);
  }
  received_->send();
}

}  // namespace wzvc
