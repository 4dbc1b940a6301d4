// Requests within a budget of round trips, sized from forecasts of what each word needs.

#include <algorithm>

#include "codec/decoder/request_budget.h"
#include "codec/decoder/request_plan.h"
#include "codec/decoder/word_forecasts.h"

namespace wzvc {
namespace {

/// No plan expects fewer round trips than this, or its last bits would be far too dear.
constexpr float kLeastTrips = 1.2F;
/// Under a bound, the share of the spare round trips that a plan expects to use.
constexpr float kUsedShare = 0.6F;
/// Of each stage's check under a bound, where decoding a frame twice may take too many round trips.
constexpr size_t kEarlyCheckBits = 5;
/// Added to every word when one of them is wrong and nothing tells which.
constexpr size_t kRepairBits = 12;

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
        budget_(mean_requests(task)) {}

  Checks checks() const override { return is_limited() ? Checks::kArrived : Checks::kAsNeeded; }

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
    if (bound_ > 0 && trips_left() <= 1) {
      for (size_t open = first_open_; open < layout_.segment_count(); ++open) {
        received_.want(open, received_.full_length(open));
      }
    } else if (is_limited() && is_word) {
      want_planned();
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
  int trips_left() const { return bound_ - received_.requests(); }

  void want_repair_bits(size_t words) {
    for (const auto& word : std::span(forecasts_.words()).first(words)) {
      received_.want(word.segment, received_.arrived(word.segment).size() + kRepairBits);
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
      // The round trip after this one would have to take every syndrome whole.
      want_repair_bits(forecasts_.current());
      size_t whole = 0;
      for (const auto& word : forecasts_.words()) whole += received_.full_length(word.segment);
      return plan_request(needs(), static_cast<float>(whole), false);
    }
    float trips = budget_ > 0 ? budget_ - static_cast<float>(received_.requests()) : INFINITY;
    if (bound_ > 0)
      trips = std::min(trips, 0.7F + kUsedShare * static_cast<float>(trips_left() - 2));
    return plan_request_within(needs(), std::max(trips, kLeastTrips));
  }

  void want_planned() {
    const std::vector<float> bits = plan().bits;
    for (size_t k = 0; k < bits.size(); ++k) {
      const auto& word = forecasts_.words()[forecasts_.current() + k];
      const auto whole = static_cast<float>(received_.full_length(word.segment));
      received_.want(word.segment, static_cast<size_t>(std::min(bits[k], whole)));
      if (bound_ > 0 && task_.settings->frame_check) {
        received_.want(layout_.stages()[word.stage].check_segment, kEarlyCheckBits);
      }
    }
  }

  const FrameTask& task_;
  const FrameLayout& layout_;
  ReceivedBits& received_;
  WordForecasts forecasts_;
  int bound_;     // 0 for none.
  float budget_;  // Likewise.
  FrameModel* model_ = nullptr;
  size_t first_open_ = kFrameCheckSegment + 1;
  bool is_repairing_ = false;
  std::vector<NeedSample> watched_;  // Without a limit, for the observer.
};

}  // namespace

bool plans_requests(const FrameTask& task) {
  // A single request takes everything, which needs no plan.
  if (task.revision->needs == nullptr || most_requests(task) == 1) return false;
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
