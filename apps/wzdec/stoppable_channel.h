#pragma once

#include <string_view>

#include "codec/channel/feedback_channel.h"

namespace wzvc {

/// What DecodeSummary::damage says when nothing was wrong but a stop.
inline constexpr std::string_view kStoppedByRequest = "the decoder was stopped";

/// Passes on to `channel` until a stop is requested, and then fails as a cut link does. The decoder
/// so drops the GOPs under way at their next request, and delivers those that are whole.
std::unique_ptr<FeedbackChannel> make_stoppable(FeedbackChannel& channel);

}  // namespace wzvc
