#pragma once

#include <memory>
#include <vector>

#include "codec/format/bytes.h"
#include "evaluation/experiments/packet_loss/lossy_network.h"
#include "sequences/frame.h"

struct AVCodecContext;

/// H.264 with one slice in each packet.
namespace wzvc {

/// The units of one picture, each with its start code.
using Units = std::vector<Bytes>;

struct SlicedVideo {
  Bytes parameters;  // The SPS and the PPS, which always arrive.
  std::vector<Units> pictures;
};

/// How x264 limits the spread of errors.
struct Refresh {
  int interval = 1;  // In frames.
  bool is_gradual =
      false;  // A column of intra macroblocks sweeps the picture, in place of key frames.
};

SlicedVideo encode_in_slices(std::span<const Frame> frames, const VideoFormat& format,
                             const Refresh& refresh, int qp);

/// Splits an Annex B stream.
Units split_units(ByteSpan stream);

/// libavcodec, which conceals the slices that are missing. It repeats the last picture in place of
/// one that it cannot decode.
class ConcealingDecoder {
 public:
  ConcealingDecoder(const VideoFormat& format, Bytes parameters);

  const Frame& decode(const Units& arrived);
  /// Decodes those units that the network does not lose. The first picture always arrives whole.
  const Frame& decode(Units sent, LossyNetwork& network);

 private:
  Bytes parameters_;
  Frame last_;
  bool has_picture_ = false;
  std::unique_ptr<AVCodecContext, void (*)(AVCodecContext*)> context_;
};

}  // namespace wzvc
