#pragma once

#include "codec/channel/feedback_channel.h"
#include "codec/decoder/frame/frame_report.h"
#include "codec/decoder/model/frame_model.h"
#include "codec/decoder/requests/request_history.h"

namespace wzvc {

struct DecodedFrame {
  Frame picture;  // Padded.
  FrameReport report;
  FrameLayout layout;
  std::vector<Indices> indices;
  Grid<MotionVector> motion;  // Empty if the revision does not extrapolate motion.
  Bytes transcript = {};      // Its bytes in the received stream.
  RequestHistory requests = {};
};

/// Decodes one Wyner-Ziv frame, asking `channel` for bits as it goes.
DecodedFrame decode_frame(const FrameTask& task, FrameChannel& channel,
                          const RequestContext& context = {});

/// What the code blocks of a decoded frame would have cost, if it had been sent as syndromes.
std::vector<CodeBlockReport> try_as_syndromes(FrameTask task, const std::vector<Indices>& indices,
                                              const RequestHistory& earlier);

}  // namespace wzvc
