#pragma once

#include <map>
#include <vector>

#include "codec/channel/feedback_channel.h"
#include "codec/decoder/frame_report.h"
#include "codec/format/frame_layout.h"

namespace wzvc {

/// What has arrived of one Wyner-Ziv frame, and the account of what it cost.
class ReceivedBits {
 public:
  /// Takes the frame's header from the channel, and completes `layout` with it.
  ReceivedBits(FrameChannel& channel, const CodingHeader& header, FrameLayout& layout);

  bool has_feedback() const { return channel_->sent_unasked() == nullptr; }
  std::span<const uint8_t> arrived(size_t segment) const { return segments_[segment].bits; }
  size_t full_length(size_t segment) const { return segments_[segment].full_length; }
  int requests() const { return requests_; }
  double waiting_seconds() const { return waiting_seconds_; }

  /// Adds the first `count` bits of a segment to the next request. Does nothing without feedback.
  void want(size_t segment, size_t count);
  /// Makes one round trip for all that is wanted, if anything is.
  void send();
  /// Makes one round trip for the index code. After it, every segment has arrived whole. `indices`
  /// are those of the stages before `stage`.
  void take_index_code(const CodingHeader& header, const FrameRecord& record,
                       const FrameLayout& layout, const std::vector<Indices>& indices,
                       size_t stage);

  /// The frame's bytes in the received stream.
  Bytes transcript() const;
  FrameBits account() const;

 private:
  struct Segment {
    Bits bits;
    size_t full_length = kCheckBits;
    size_t check_length = kCheckBits;
    size_t computed = 0;  // Of its bits, those that follow from the index code.
  };

  FrameChannel* channel_;
  std::vector<Segment> segments_;
  std::map<size_t, size_t> wanted_;
  Bits transcript_;
  Bytes index_code_;
  size_t header_length_ = 0;
  int requests_ = 0;
  double waiting_seconds_ = 0;
};

}  // namespace wzvc
