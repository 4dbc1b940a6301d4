// Requests within a budget of round trips, sized from forecasts of what each word needs.

#include <algorithm>

#include "codec/decoder/index_code_forecast.h"
#include "codec/decoder/request_budget.h"
#include "codec/decoder/request_plan.h"
#include "codec/decoder/word_forecasts.h"
#include "codec/format/segments.h"

namespace wzvc {
namespace {

/// No plan expects fewer round trips than this, or its last bits would be far too dear.
constexpr float kLeastTrips = 1.2F;
/// What a frame costs beside its words, mostly for its check.
constexpr float kLeastFrameBits = 24;

/// How a bounded decoder keeps clear of its last request, which takes everything.
struct Margins {
  /// A plan expects so many round trips, and this share of the spare ones.
  float first_trips;
  float used_share;
  /// Of each stage's check, since decoding a frame twice may take too many round trips.
  size_t early_check_bits;
  /// Added to every word when one of them is wrong and nothing tells which.
  size_t repair_bits;
};
constexpr Margins kBeforeWholeSyndromes = {0.7F, 0.6F, 5, 12};
constexpr Margins kBeforeIndexCode = {1, 0.8F, 2, 4};

int most_requests(const FrameTask& task) {
  const int decided = task.record->decisions.max_requests;
  return decided > 0 ? decided : task.settings->max_requests;
}

/// 0 for no budget.
float mean_requests(const FrameTask& task) {
  const int decided = task.record->decisions.quarter_trips;
  if (decided > 0) return static_cast<float>(decided) / 4;
  if (task.settings->round_trips == 0) return 0;
  const float spare = static_cast<float>(task.settings->round_trips - 1) * task.share_of_trips;
  return std::max(1 + spare - task.earlier.excess_trips, 1.0F);
}

class RequestPlanner : public Requester {
 public:
  RequestPlanner(const FrameTask& task, const FrameLayout& layout, ReceivedBits& received)
      : task_(task),
        layout_(layout),
        received_(received),
        forecasts_(task, layout),
        bound_(most_requests(task)),
        budget_(mean_requests(task)),
        has_index_code_(offers_index_code(*task.header)) {}

  Checks checks() const override {
    if (bound_ == 1) return Checks::kWhole;
    return is_limited() ? Checks::kArrived : Checks::kAsNeeded;
  }

  void begin_stage(size_t /*stage*/, FrameModel& model) override { model_ = &model; }

  void begin_word(const Word& word, float entropy) override {
    forecasts_.begin_word(word, entropy);
    if (is_limited() || is_repairing_) return;
    forecasts_.refresh(*model_);
    for (size_t k = forecasts_.current(); k < forecasts_.words().size(); ++k) {
      watched_.push_back(
          {forecasts_.evidence(k), forecasts_.words()[k].segment, k == forecasts_.current()});
    }
  }

  void end_word(float ideal_bits) override {
    if (!is_repairing_) forecasts_.end_word(ideal_bits);
  }

  void settle(size_t first_open_segment) override { first_open_ = first_open_segment; }

  void begin_again() override {
    is_repairing_ = true;
    if (is_limited()) want_repair_bits(forecasts_.words().size());
  }

  void request(size_t segment, size_t count) override {
    count = std::min(count, received_.full_length(segment));
    if (count <= received_.arrived(segment).size()) return;
    received_.want(segment, count);
    const bool is_word =
        !forecasts_.words().empty() && forecasts_.words()[forecasts_.current()].segment == segment;
    if (has_index_code_ && is_limited() && is_word && received_.requests() == 0) foresee_frame();
    if (bound_ > 0 && trips_left() <= 1) {
      take_everything();
    } else if (is_limited() && is_word) {
      const RequestPlan best = plan();
      if (prefers_index_code(best)) {
        take_everything();
      } else {
        want(best.bits);
      }
    }
    received_.send();
  }

  RequestHistory finish() override {
    for (NeedSample& sample : watched_) {
      sample.needed = static_cast<float>(received_.arrived(sample.segment).size());
    }
    if (!watched_.empty()) task_.observer->on_needs(watched_);
    const float planned =
        1 + static_cast<float>(task_.settings->round_trips - 1) * task_.share_of_trips;
    const float excess =
        task_.earlier.excess_trips + static_cast<float>(received_.requests()) - planned;
    return {forecasts_.error(), std::clamp(excess, -planned, planned)};
  }

 private:
  bool is_limited() const { return bound_ > 0 || budget_ > 0; }
  const Margins& margins() const {
    return has_index_code_ ? kBeforeIndexCode : kBeforeWholeSyndromes;
  }
  int trips_left() const { return bound_ - received_.requests(); }

  void foresee_frame() {
    for (const WordNeed& word : needs()) foreseen_bits_ += std::max(word.bits.enough(0), 0.0F);
    index_code_bits_ = forecast_index_code(*task_.record, layout_, *model_, foreseen_bits_);
  }

  void take_everything() {
    if (has_index_code_) return received_.take_index_code(*task_.header, *task_.record, layout_);
    for (size_t open = first_open_; open < layout_.segment_count(); ++open) {
      received_.want(open, received_.full_length(open));
    }
  }

  /// The bits that take_everything() is expected to cost.
  float price_of_everything() const {
    if (has_index_code_) return index_code_bits_;
    size_t whole = 0;
    for (const auto& word : forecasts_.words()) whole += received_.full_length(word.segment);
    return static_cast<float>(whole);
  }

  /// Where little moves, the side information gains less than asking in haste wastes.
  bool prefers_index_code(const RequestPlan& plan) const {
    if (!has_index_code_ || received_.requests() > 0) return false;
    return price_of_everything() < foreseen_bits_ + plan.waste;
  }

  void want_repair_bits(size_t words) {
    for (const auto& word : std::span(forecasts_.words()).first(words)) {
      received_.want(word.segment, received_.arrived(word.segment).size() + margins().repair_bits);
    }
  }

  std::vector<WordNeed> needs() {
    forecasts_.refresh(*model_);
    const auto& words = forecasts_.words();
    // The model was fitted with the polar code, and for the Laplacian models with LDPCA.
    const bool is_learned = find_noise_model(task_.settings->noise_model).is_learned;
    const RateOverhead fitted = find_code(is_learned ? "polar" : "ldpca").overhead;
    const RateOverhead actual = find_code(task_.header->code).overhead;
    std::vector<WordNeed> needs;
    for (size_t k = forecasts_.current();
         k < (is_repairing_ ? forecasts_.current() + 1 : words.size()); ++k) {
      CountBelief belief = (*task_.revision->needs)(forecasts_.evidence(k));
      const float median = std::max(actual.from(fitted, belief.enough(0)), 0.0F);
      belief.centre = exact::log(median + CountBelief::kShift);
      needs.push_back({belief, static_cast<float>(received_.arrived(words[k].segment).size()),
                       static_cast<int>(words[k].stage - words[forecasts_.current()].stage)});
    }
    return needs;
  }

  RequestPlan plan() {
    if (bound_ > 0 && trips_left() == 2) {
      // The round trip after this one would have to take everything.
      want_repair_bits(forecasts_.current());
      return plan_request(needs(), price_of_everything(), false);
    }
    float trips = budget_ > 0 ? budget_ - static_cast<float>(received_.requests()) : INFINITY;
    if (bound_ > 0)
      trips = std::min(trips, margins().first_trips +
                                  margins().used_share * static_cast<float>(trips_left() - 2));
    return plan_request_within(needs(), std::max(trips, kLeastTrips));
  }

  void want(const std::vector<float>& bits) {
    for (size_t k = 0; k < bits.size(); ++k) {
      const auto& word = forecasts_.words()[forecasts_.current() + k];
      const auto whole = static_cast<float>(received_.full_length(word.segment));
      received_.want(word.segment, static_cast<size_t>(std::min(bits[k], whole)));
      if (bound_ > 0 && task_.settings->frame_check) {
        received_.want(layout_.stages()[word.stage].check_segment, margins().early_check_bits);
      }
    }
  }

  const FrameTask& task_;
  const FrameLayout& layout_;
  ReceivedBits& received_;
  WordForecasts forecasts_;
  int bound_;     // 0 for none.
  float budget_;  // Likewise.
  bool has_index_code_;
  // For the whole frame, as foreseen before its first request.
  float foreseen_bits_ = kLeastFrameBits;
  float index_code_bits_ = kLeastFrameBits;
  FrameModel* model_ = nullptr;
  size_t first_open_ = kFrameCheckSegment + 1;
  bool is_repairing_ = false;
  std::vector<NeedSample> watched_;  // Without a limit, for the observer.
};

}  // namespace

bool plans_requests(const FrameTask& task) {
  if (task.revision->needs == nullptr) return false;
  // A single request for every syndrome needs no plan.
  if (most_requests(task) == 1) return offers_index_code(*task.header);
  return most_requests(task) > 0 || mean_requests(task) > 0 ||
         (task.observer != nullptr && task.observer->watches_needs());
}

std::unique_ptr<Requester> make_requester(const FrameTask& task, const FrameLayout& layout,
                                          ReceivedBits& received) {
  if (plans_requests(task)) return std::make_unique<RequestPlanner>(task, layout, received);
  return std::make_unique<RequestBudget>(most_requests(task), task.revision->requests, layout,
                                         received);
}

}  // namespace wzvc
