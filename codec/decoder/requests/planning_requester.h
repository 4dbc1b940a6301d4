#pragma once

#include "codec/decoder/requests/requester.h"

namespace wzvc {

/// The limits on one frame's round trips. 0 means that there is no such limit.
struct RoundTripLimits {
  int bound = 0;     // The frame never takes more.
  float budget = 0;  // The frame takes this many on average.

  bool any() const { return bound > 0 || budget > 0; }
};

/// Sizes each request from estimates of the syndrome rates of the code blocks still to come, so
/// that the frame keeps to its limits. The revision must be able to plan requests.
std::unique_ptr<Requester> make_planning_requester(
    const FrameTask& task, const RequestContext& context, const RoundTripLimits& limits,
    const FrameLayout& layout, ReceivedBits& received, const std::vector<Indices>& indices);

}  // namespace wzvc
