#pragma once

#include "evaluation/experiments/packet_loss/sliced_h264.h"

/// One transmission of a clip's luma over a network that loses packets.
namespace wzvc {

struct LossyRun {
  double bits = 0;  // All that was sent, whether it arrived or not.
  std::vector<double> psnrs;
};

/// The preset `discover`. The lost slices of its key frames are concealed, and all else is sent
/// again until it arrives. `key_qp` may be 0 for the preset's own.
LossyRun send_discover(std::span<const Frame> frames, const VideoFormat& format, int quality,
                       int key_qp, const LossModel& losses, uint64_t seed);

LossyRun send_h264(std::span<const Frame> frames, const VideoFormat& format,
                   const SlicedVideo& video, bool retransmits, const LossModel& losses,
                   uint64_t seed);

}  // namespace wzvc
