#include "codec/decoder/frame/frame_decoder.h"

#include "codec/decoder/frame/entropy_frame_decoder.h"
#include "codec/decoder/frame/feedback_decoder.h"
#include "codec/decoder/frame/no_feedback_decoder.h"

namespace wzvc {

DecodedFrame decode_frame(const FrameTask& task, FrameChannel& channel,
                          const RequestContext& context) {
  const auto start = std::chrono::steady_clock::now();
  DecodedFrame frame = [&] {
    if (!channel.coded_indices().empty())
      return decode_entropy_coded(task, channel.coded_indices());
    if (channel.sent_unasked() != nullptr) return decode_without_feedback(task, channel);
    return decode_with_feedback(task, channel, context);
  }();
  if (task.record->entropy_coded) {
    // It made no request, so the frames after it learn from the frames before it.
    frame.requests = context.earlier;
    frame.requests.trips = context.budget.after(1);
  }
  channel.close();
  frame.report.seconds = seconds_since(start);
  return frame;
}

}  // namespace wzvc
