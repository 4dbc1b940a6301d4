#include "codec/decoder/requests/planning_requester.h"

#include <algorithm>
#include <cmath>

#include "codec/decoder/requests/entropy_rate_estimate.h"
#include "codec/decoder/requests/request_plan.h"
#include "codec/decoder/requests/syndrome_rate_estimator.h"
#include "codec/entropy/entropy_request.h"

namespace wzvc {
namespace {

class PlanningRequester : public Requester {
 public:
  PlanningRequester(const FrameTask& task, const RequestContext& context,
                    const RoundTripLimits& limits, const FrameLayout& layout,
                    ReceivedBits& received, const std::vector<Indices>& indices)
      : task_(task),
        context_(context),
        tuning_(std::get<RequestPlanning>(task.revision->requests)),
        layout_(layout),
        received_(received),
        indices_(indices),
        estimator_(task, context.earlier, layout),
        bound_(limits.bound),
        budget_(limits.budget),
        closing_trips_(task.revision->takes_low_bands_only() ? 1 : 0),
        offers_entropy_coding_(offers_entropy_coding(*task.header)) {}

  Checks checks() const override {
    if (bound_ == 1) return Checks::kFull;
    return is_limited() ? Checks::kArrived : Checks::kAsNeeded;
  }

  void begin_stage(size_t stage, FrameModel& model) override {
    stage_ = stage;
    model_ = &model;
  }

  void begin_code_block(const CodeBlock& code_block, float entropy) override {
    estimator_.begin_code_block(code_block, entropy);
    if (is_limited() || is_repairing_) return;
    estimator_.refresh(*model_);
    for (size_t k = estimator_.current(); k < estimator_.code_blocks().size(); ++k) {
      samples_.push_back({estimator_.model_input(k), estimator_.code_blocks()[k].syndrome_buffer,
                          k == estimator_.current()});
    }
  }

  void end_code_block(float ideal_bits) override {
    if (!is_repairing_) estimator_.end_code_block(ideal_bits);
  }

  void settle(size_t first_open_buffer) override { first_open_ = first_open_buffer; }

  void begin_again() override {
    is_repairing_ = true;
    if (is_limited()) want_repair_bits(estimator_.code_blocks().size());
  }

  void request(size_t syndrome_buffer, size_t count) override {
    count = std::min(count, received_.full_length(syndrome_buffer));
    if (count <= received_.arrived(syndrome_buffer).size()) return;
    received_.want(syndrome_buffer, count);
    const bool is_code_block =
        !estimator_.code_blocks().empty() &&
        estimator_.code_blocks()[estimator_.current()].syndrome_buffer == syndrome_buffer;
    if (bound_ > 0 && trips_left() <= 1) {
      make_last_request();
    } else if (is_limited() && is_code_block) {
      const std::vector<CodeBlockRate> code_blocks = estimate_rates();
      const RequestPlan best = plan(code_blocks);
      if (prefers_entropy_coding(code_blocks, best)) {
        make_last_request();
      } else {
        want(best.bits);
      }
    }
    received_.send();
  }

  float lambda() const override { return lambda_; }

  RequestHistory finish() override {
    for (SyndromeRateSample& sample : samples_) {
      sample.needed = static_cast<float>(received_.arrived(sample.syndrome_buffer).size());
    }
    if (!samples_.empty()) task_.observer->on_syndrome_rates(samples_);
    RequestHistory history = estimator_.history();
    history.trips = context_.budget.after(received_.requests());
    return history;
  }

 private:
  bool is_limited() const { return bound_ > 0 || budget_ > 0; }
  const RequestPlanning::BoundMargins& margins() const {
    return offers_entropy_coding_ ? tuning_.before_entropy_coding : tuning_.before_full_syndromes;
  }
  int trips_left() const { return bound_ - received_.requests(); }

  void make_last_request() {
    if (!offers_entropy_coding_) return received_.want_all_from(first_open_);
    received_.fetch_indices(*task_.record, indices_, stage_);
    received_.compute_syndromes(*task_.record, layout_.syndrome_buffer_count());
  }

  /// Sets `last_request_bits` and `starts_anew` for the current code block and each later one.
  void estimate_last_request(std::span<CodeBlockRate> rates) {
    const auto& code_blocks = estimator_.code_blocks();
    if (!offers_entropy_coding_) {
      size_t full_bits = 0;
      for (const auto& code_block : code_blocks)
        full_bits += received_.full_length(code_block.syndrome_buffer);
      for (CodeBlockRate& rate : rates) rate.last_request_bits = static_cast<float>(full_bits);
      return;
    }
    if (!entropy_coded_) entropy_coded_.emplace(tuning_, *task_.record, layout_, *model_);
    const size_t current = estimator_.current();
    std::vector<float> syndrome_bits(layout_.stages().size());  // From each stage on.
    for (size_t k = 0; k < code_blocks.size(); ++k) {
      const bool is_estimated = k >= current && k - current < rates.size();
      const float bits =
          is_estimated ? std::max(rates[k - current].bits.enough(0), 0.0F) : code_blocks[k].ideal;
      for (size_t stage = 0; stage <= code_blocks[k].stage; ++stage) syndrome_bits[stage] += bits;
    }
    for (size_t k = current; k - current < rates.size(); ++k) {
      const size_t start =
          code_blocks[k].stage - layout_.stages()[code_blocks[k].stage].passes_before;
      rates[k - current].last_request_bits =
          entropy_coded_->bits_from(start, tuning_.frame_overhead_bits + syndrome_bits[start]);
      rates[k - current].starts_anew = k == 0 || code_blocks[k - 1].stage < start;
    }
  }

  /// Whether entropy coding the frame is cheaper than the planned syndromes. In nearly static
  /// video, the rate margins can waste more bits than the side information saves.
  bool prefers_entropy_coding(std::span<const CodeBlockRate> code_blocks,
                              const RequestPlan& plan) const {
    if (!offers_entropy_coding_ || received_.requests() > 0) return false;
    if (closing_trips_ > 0 && budget_ > 0 && budget_ < 2) return true;
    return code_blocks[0].last_request_bits <
           tuning_.frame_overhead_bits + bits_to_come(code_blocks) + plan.waste;
  }

  void want_repair_bits(size_t code_blocks) {
    for (const auto& code_block : std::span(estimator_.code_blocks()).first(code_blocks)) {
      received_.want(code_block.syndrome_buffer,
                     received_.arrived(code_block.syndrome_buffer).size() + margins().repair_bits);
    }
  }

  std::vector<CodeBlockRate> estimate_rates() {
    estimator_.refresh(*model_);
    const auto& code_blocks = estimator_.code_blocks();
    // The rate model was fitted with the polar code for learned noise models, and with LDPCA for
    // Laplacian ones. Convert its estimates to the overhead of the code in use.
    const bool is_learned = find_noise_model(task_.settings->noise_model).is_learned;
    const RateOverhead fitted = find_code(is_learned ? "polar" : "ldpca").overhead;
    const RateOverhead actual = find_code(task_.header->code).overhead;
    std::vector<CodeBlockRate> rates;
    for (size_t k = estimator_.current();
         k < (is_repairing_ ? estimator_.current() + 1 : code_blocks.size()); ++k) {
      CountDistribution distribution = (*tuning_.rate_model)(estimator_.model_input(k));
      const float median = std::max(actual.from(fitted, distribution.enough(0)), 0.0F);
      distribution.centre = exact::log(median + CountDistribution::kShift);
      distribution.spread *= tuning_.spread_factor;
      rates.push_back(
          {distribution,
           static_cast<float>(received_.arrived(code_blocks[k].syndrome_buffer).size()),
           static_cast<int>(code_blocks[k].stage - code_blocks[estimator_.current()].stage)});
    }
    estimate_last_request(rates);
    return rates;
  }

  RequestPlan plan(std::span<const CodeBlockRate> code_blocks) {
    if (bound_ > 0 && trips_left() == 2) {
      // Only the last request can follow, so fetch repair bits now for the decoded code blocks.
      want_repair_bits(estimator_.current());
      lambda_ = code_blocks[0].last_request_bits;
      return plan_last_but_one(code_blocks);
    }
    lambda_ = budget_ > 0 ? budget_lambda(code_blocks) : 0;
    if (bound_ > 0) {
      const float trips =
          margins().first_trips + margins().used_share * static_cast<float>(trips_left() - 2);
      lambda_ = std::max(lambda_, lambda_for_trips(tuning_.costs, code_blocks,
                                                   std::max(trips, tuning_.min_trips)));
    }
    return plan_request(tuning_.costs, code_blocks, lambda_);
  }

  float budget_lambda(std::span<const CodeBlockRate> code_blocks) {
    const float spare = budget_ - static_cast<float>(received_.requests() + closing_trips_) - 1;
    const float current_lambda =
        lambda_for_trips(tuning_.costs, code_blocks,
                         std::max(1 + tuning_.expected_per_made * spare, tuning_.min_trips));
    if (first_lambda_ == 0) first_lambda_ = current_lambda;
    // A constant Lagrange multiplier wastes the fewest bits, so move only a quarter of the way, in
    // the log domain, from the frame's first value to the current one.
    return first_lambda_ * std::sqrt(std::sqrt(current_lambda / first_lambda_));
  }

  void want(const std::vector<float>& bits) {
    for (size_t k = 0; k < bits.size(); ++k) {
      const auto& code_block = estimator_.code_blocks()[estimator_.current() + k];
      const auto full_bits = static_cast<float>(received_.full_length(code_block.syndrome_buffer));
      received_.want(code_block.syndrome_buffer, static_cast<size_t>(std::min(bits[k], full_bits)));
      if (bound_ > 0 && task_.settings->frame_check) {
        received_.want(layout_.stages()[code_block.stage].check_buffer, margins().early_check_bits);
      }
    }
  }

  const FrameTask& task_;
  const RequestContext& context_;
  const RequestPlanning& tuning_;
  const FrameLayout& layout_;
  ReceivedBits& received_;
  const std::vector<Indices>& indices_;  // The indices decoded so far.
  SyndromeRateEstimator estimator_;
  int bound_;          // 0 for none.
  float budget_;       // 0 for none.
  int closing_trips_;  // Those that follow the syndromes, for the rest of the frame.
  bool offers_entropy_coding_;
  std::optional<EntropyRateEstimate> entropy_coded_;  // Made at the first request.
  size_t stage_ = 0;
  float lambda_ = 0;  // The last plan's cost of a round trip, in bits; 0 before any plan.
  float first_lambda_ = 0;
  FrameModel* model_ = nullptr;
  size_t first_open_ = kFrameCheckBuffer + 1;
  bool is_repairing_ = false;
  std::vector<SyndromeRateSample> samples_;  // For the observer, if there is no limit.
};

}  // namespace

std::unique_ptr<Requester> make_planning_requester(
    const FrameTask& task, const RequestContext& context, const RoundTripLimits& limits,
    const FrameLayout& layout, ReceivedBits& received, const std::vector<Indices>& indices) {
  return std::make_unique<PlanningRequester>(task, context, limits, layout, received, indices);
}

}  // namespace wzvc
