#include "codec/decoder/requests/requester.h"

#include "codec/decoder/requests/fixed_margin_requester.h"
#include "codec/decoder/requests/planning_requester.h"
#include "codec/decoder/requests/top_up_requester.h"
#include "codec/entropy/entropy_request.h"

namespace wzvc {
namespace {

/// A limit in the frame's record takes the place of the user's.
RoundTripLimits limits_of(const FrameTask& task, const RequestContext& context) {
  const RecordedDecisions& decided = task.record->decisions;
  return {.bound = decided.max_requests > 0 ? decided.max_requests : task.settings->max_requests,
          .budget = decided.quarter_trips > 0 ? static_cast<float>(decided.quarter_trips) / 4
                                              : context.budget.trips()};
}

/// Null unless the frame has initial bits, and the revision and the user's bound allow for them.
const TopUpMargins* top_up_margins(const FrameTask& task) {
  const auto* planning = std::get_if<RequestPlanning>(&task.revision->requests);
  const bool applies = task.record->has_initial_bits && task.settings->max_requests == 0 &&
                       offers_entropy_coding(*task.header);
  return applies && planning != nullptr && planning->top_up ? &*planning->top_up : nullptr;
}

}  // namespace

bool plans_requests(const FrameTask& task, const RequestContext& context) {
  if (!task.revision->can_plan_requests() || top_up_margins(task) != nullptr) return false;
  const RoundTripLimits limits = limits_of(task, context);
  // A single request for every syndrome needs no plan.
  if (limits.bound == 1) return offers_entropy_coding(*task.header);
  return limits.any() || (task.observer != nullptr && task.observer->watches_syndrome_rates());
}

std::unique_ptr<Requester> make_requester(const FrameTask& task, const RequestContext& context,
                                          const FrameLayout& layout, ReceivedBits& received,
                                          const std::vector<Indices>& indices) {
  if (const TopUpMargins* margins = top_up_margins(task)) {
    return make_top_up_requester(*margins, *task.record, context, layout, received, indices);
  }
  const RoundTripLimits limits = limits_of(task, context);
  if (plans_requests(task, context)) {
    return make_planning_requester(task, context, limits, layout, received, indices);
  }
  return std::make_unique<FixedMarginRequester>(
      limits.bound, std::get_if<FixedMargins>(&task.revision->requests), layout, received);
}

}  // namespace wzvc
