#pragma once

#include "codec/channel/feedback_channel.h"
#include "codec/decoder/frame_model.h"
#include "codec/decoder/frame_report.h"

namespace wzvc {

struct DecodedFrame {
  Frame picture;  // Padded.
  FrameReport report;
  FrameLayout layout;
  std::vector<Indices> indices;
  Bytes transcript;           // Its bytes in the received stream.
  Grid<MotionVector> motion;  // See FrameModel::motion_to_pass_on().
  RequestHistory requests = {};
};

/// Decodes one Wyner-Ziv frame, asking `channel` for bits as it goes.
DecodedFrame decode_frame(const FrameTask& task, FrameChannel& channel);

}  // namespace wzvc
