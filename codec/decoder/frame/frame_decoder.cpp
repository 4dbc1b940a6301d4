#include "codec/decoder/frame/frame_decoder.h"

#include "codec/channel/file_channel.h"
#include "codec/decoder/frame/entropy_frame_decoder.h"
#include "codec/decoder/frame/feedback_decoder.h"
#include "codec/decoder/frame/no_feedback_decoder.h"
#include "codec/frame/band_grouping.h"
#include "codec/frame/syndromes.h"

namespace wzvc {

DecodedFrame decode_frame(const FrameTask& task, FrameChannel& channel,
                          const RequestContext& context) {
  const auto start = time_now();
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

std::vector<CodeBlockReport> try_as_syndromes(FrameTask task, const std::vector<Indices>& indices,
                                              const RequestHistory& earlier) {
  const CodingHeader& header = *task.header;
  FrameRecord record = *task.record;
  record.entropy_coded = false;
  // A single request takes the indices, so no code block has to be searched for.
  record.decisions = {.max_requests = 1};
  task.record = &record;
  task.observer = nullptr;
  task.external_noise = nullptr;
  FrameLayout layout(header, record);
  layout.fit_indices(indices, choose_band_grouping(header, indices[0]));
  const auto channel = open_stored_frame(
      {record, encode_syndromes(header, layout, indices, {}, Listed::kAll)}, header);
  return decode_with_feedback(task, *channel, {.earlier = earlier}).report.code_block_reports;
}

}  // namespace wzvc
