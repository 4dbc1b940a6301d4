#pragma once

#include <map>
#include <optional>
#include <string>

#include "sequences/demuxer.h"
#include "sequences/orientation.h"

namespace wzvc {

/// Decodes a stream, and leaves out each picture that is damaged or may be predicted from one.
class PictureDecoder {
 public:
  explicit PictureDecoder(Demuxer& demuxer);

  /// False at the end, when the decoder has given up every picture that it held.
  bool next();
  AVFrame& picture() const { return *picture_; }
  Orientation orientation() const { return orientation_; }
  bool interlaced() const;
  /// When the current picture's packet arrived, if the input is a pipe.
  std::optional<Demuxer::Time> arrival() const { return arrival_; }

  /// The rate that the compressed frames state themselves; 0 if they state none.
  AVRational stated_rate() const { return context_->framerate; }
  /// How many frames could not be shown because the input starts between key frames.
  int64_t lead_in() const { return lead_in_; }
  /// Whether damage has been met, perhaps in a frame that is still to be shown.
  bool damaged() const { return damaged_; }
  /// Whether the input has ended, and the pictures are those that the decoder still held.
  bool draining() const { return draining_; }
  /// Whether the current picture is the first after some that were left out for damage.
  bool resumed() const { return resumed_; }

 private:
  /// A key frame and the frames up to the next. Packets are numbered in the order stored.
  struct Gop {
    std::optional<int64_t> first_damaged;
  };
  using Gops = std::map<int64_t, Gop>;  // By the number of the first packet.

  void send_next_packet();
  bool send(AVPacket& packet);
  bool reports_damage(const LogCapture& log) const;
  Gops::iterator gop_of(int64_t packet);
  void mark_damaged(int64_t packet);
  bool accept_picture();
  void update_orientation();

  Demuxer& demuxer_;
  Owned<AVCodecContext> context_;
  Owned<AVFrame> picture_{ffmpeg().av_frame_alloc()};
  bool intra_only_ = false;
  Orientation stream_orientation_;
  Orientation orientation_;
  Gops gops_;
  std::map<int64_t, Demuxer::Time> arrivals_;  // Of the latest packets, by their numbers.
  std::optional<Demuxer::Time> arrival_;
  int64_t packet_ = 0;  // The number of the last one sent, from 1.
  int64_t before_key_ = 0;
  int64_t lead_in_ = 0;
  std::optional<int64_t> shown_gop_;
  bool draining_ = false;
  bool damaged_ = false;
  bool resumed_ = false;
};

}  // namespace wzvc
