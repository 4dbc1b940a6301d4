// Requests within a budget of round trips, sized from forecasts of what each word needs.

#include <algorithm>
#include <cmath>

#include "codec/decoder/index_code_forecast.h"
#include "codec/decoder/request_budget.h"
#include "codec/decoder/request_plan.h"
#include "codec/decoder/word_forecasts.h"
#include "codec/format/index_request.h"

namespace wzvc {
namespace {

/// No plan expects fewer round trips than this, or its last bits would be far too dear.
constexpr float kLeastTrips = 1.1F;
/// On training clips, plans expect so many round trips after the first for each that is made.
constexpr float kExpectedPerMade = 1.7F;
/// The forecasts are fitted without a limit, where the steps of the requests blur what a word
/// needs.
constexpr float kSpreadShare = 0.85F;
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
constexpr Margins kBeforeIndexCode = {1.3F, 1.2F, 2, 4};

int most_requests(const FrameTask& task) {
  const int decided = task.record->decisions.max_requests;
  return decided > 0 ? decided : task.settings->max_requests;
}

/// 0 for no budget.
float mean_requests(const FrameTask& task) {
  const int decided = task.record->decisions.quarter_trips;
  if (decided > 0) return static_cast<float>(decided) / 4;
  return task.budget.trips();
}

class RequestPlanner : public Requester {
 public:
  RequestPlanner(const FrameTask& task, const FrameLayout& layout, ReceivedBits& received,
                 const std::vector<Indices>& indices)
      : task_(task),
        layout_(layout),
        received_(received),
        indices_(indices),
        forecasts_(task, layout),
        bound_(most_requests(task)),
        budget_(mean_requests(task)),
        has_index_code_(offers_index_code(*task.header)) {}

  Checks checks() const override {
    if (bound_ == 1) return Checks::kWhole;
    return is_limited() ? Checks::kArrived : Checks::kAsNeeded;
  }

  void begin_stage(size_t stage, FrameModel& model) override {
    stage_ = stage;
    model_ = &model;
  }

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
      take_everything();
    } else if (is_limited() && is_word) {
      const std::vector<WordNeed> words = needs();
      const RequestPlan best = plan(words);
      if (prefers_index_code(words, best)) {
        take_everything();
      } else {
        want(best.bits);
      }
    }
    received_.send();
  }

  float price() const override { return price_; }

  RequestHistory finish() override {
    for (NeedSample& sample : watched_) {
      sample.needed = static_cast<float>(received_.arrived(sample.segment).size());
    }
    if (!watched_.empty()) task_.observer->on_needs(watched_);
    RequestHistory history = forecasts_.history();
    history.trips = task_.budget.after(received_.requests());
    return history;
  }

 private:
  bool is_limited() const { return bound_ > 0 || budget_ > 0; }
  const Margins& margins() const {
    return has_index_code_ ? kBeforeIndexCode : kBeforeWholeSyndromes;
  }
  int trips_left() const { return bound_ - received_.requests(); }

  void take_everything() {
    if (has_index_code_)
      return received_.take_index_code(*task_.header, *task_.record, layout_, indices_, stage_);
    for (size_t open = first_open_; open < layout_.segment_count(); ++open) {
      received_.want(open, received_.full_length(open));
    }
  }

  /// The bits that take_everything() is expected to cost, at each word from the current one on.
  void price_last_request(std::span<WordNeed> needs) {
    const auto& words = forecasts_.words();
    if (!has_index_code_) {
      size_t whole = 0;
      for (const auto& word : words) whole += received_.full_length(word.segment);
      for (WordNeed& need : needs) need.last_request_bits = static_cast<float>(whole);
      return;
    }
    if (!index_code_) index_code_.emplace(*task_.record, layout_, *model_);
    const size_t current = forecasts_.current();
    std::vector<float> syndrome_bits(layout_.stages().size());  // From each stage on.
    for (size_t k = 0; k < words.size(); ++k) {
      const bool is_foreseen = k >= current && k - current < needs.size();
      const float bits =
          is_foreseen ? std::max(needs[k - current].bits.enough(0), 0.0F) : words[k].ideal;
      for (size_t stage = 0; stage <= words[k].stage; ++stage) syndrome_bits[stage] += bits;
    }
    for (size_t k = current; k - current < needs.size(); ++k) {
      const size_t start = words[k].stage - layout_.stages()[words[k].stage].passes_before;
      needs[k - current].last_request_bits =
          index_code_->bits_from(start, kLeastFrameBits + syndrome_bits[start]);
      needs[k - current].starts_anew = k == 0 || words[k - 1].stage < start;
    }
  }

  /// Where little moves, the side information gains less than asking in haste wastes.
  bool prefers_index_code(std::span<const WordNeed> words, const RequestPlan& plan) const {
    if (!has_index_code_ || received_.requests() > 0) return false;
    return words[0].last_request_bits < kLeastFrameBits + bits_to_come(words) + plan.waste;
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
      belief.spread *= kSpreadShare;
      needs.push_back({belief, static_cast<float>(received_.arrived(words[k].segment).size()),
                       static_cast<int>(words[k].stage - words[forecasts_.current()].stage)});
    }
    price_last_request(needs);
    return needs;
  }

  RequestPlan plan(std::span<const WordNeed> words) {
    if (bound_ > 0 && trips_left() == 2) {
      // The round trip after this one would have to take everything.
      want_repair_bits(forecasts_.current());
      price_ = words[0].last_request_bits;
      return plan_last_but_one(words);
    }
    price_ = budget_ > 0 ? budget_price(words) : 0;
    if (bound_ > 0) {
      const float trips =
          margins().first_trips + margins().used_share * static_cast<float>(trips_left() - 2);
      price_ = std::max(price_, price_for_trips(words, std::max(trips, kLeastTrips)));
    }
    return plan_request(words, price_);
  }

  float budget_price(std::span<const WordNeed> words) {
    const float spare = budget_ - static_cast<float>(received_.requests()) - 1;
    const float own = price_for_trips(words, std::max(1 + kExpectedPerMade * spare, kLeastTrips));
    if (first_price_ == 0) first_price_ = own;
    // One price for all of a frame wastes least, so its luck so far counts only a quarter.
    return first_price_ * std::sqrt(std::sqrt(own / first_price_));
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
  const std::vector<Indices>& indices_;  // Those that are decoded so far.
  WordForecasts forecasts_;
  int bound_;     // 0 for none.
  float budget_;  // Likewise.
  bool has_index_code_;
  std::optional<IndexCodeForecast> index_code_;  // Made at the first request.
  size_t stage_ = 0;
  float price_ = 0;  // Of a round trip, in bits, in the last plan; 0 before the first.
  float first_price_ = 0;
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
                                          ReceivedBits& received,
                                          const std::vector<Indices>& indices) {
  if (plans_requests(task))
    return std::make_unique<RequestPlanner>(task, layout, received, indices);
  return std::make_unique<RequestBudget>(most_requests(task), task.revision->requests, layout,
                                         received);
}

}  // namespace wzvc
