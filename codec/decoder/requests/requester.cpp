#include "codec/decoder/requests/requester.h"

#include "codec/decoder/requests/fixed_margin_requester.h"
#include "codec/decoder/requests/planning_requester.h"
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

}  // namespace

bool plans_requests(const FrameTask& task, const RequestContext& context) {
  if (!task.revision->can_plan_requests()) return false;
  const RoundTripLimits limits = limits_of(task, context);
  // A single request for every syndrome needs no plan.
  if (limits.bound == 1) return offers_entropy_coding(*task.header);
  return limits.any() || (task.observer != nullptr && task.observer->watches_syndrome_rates());
}

std::unique_ptr<Requester> make_requester(const FrameTask& task, const RequestContext& context,
                                          const FrameLayout& layout, ReceivedBits& received,
                                          const std::vector<Indices>& indices) {
  const RoundTripLimits limits = limits_of(task, context);
  if (plans_requests(task, context)) {
    return make_planning_requester(task, context, limits, layout, received, indices);
  }
  return std::make_unique<FixedMarginRequester>(
      limits.bound, std::get_if<FixedMargins>(&task.revision->requests), layout, received);
}

}  // namespace wzvc
