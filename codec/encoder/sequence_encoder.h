#pragma once

#include <functional>
#include <memory>

#include "codec/format/header.h"
#include "codec/format/mini_gop.h"
#include "codec/frame/initial_bits.h"

namespace wzvc {

/// What is known of a frame beside its picture.
struct FrameMarks {
  /// Makes it a key frame that no frame refers across, so that a file can start with it.
  bool forces_key = false;
  int dropped_before = 0;  // These two are as in FrameRecord.
  std::optional<int64_t> wall_clock = std::nullopt;
};

/// What a link can carry at present. 0 stands for no limit.
struct LinkCapacity {
  double kbps = 0;
  double burst_bits = 0;  // The most that one mini-GOP may take without being late.
};

/// Turns frames into mini-GOPs. It holds the raw frames of one mini-GOP, and of two with threads.
class SequenceEncoder {
 public:
  using Sink = std::function<void(MiniGop)>;

  /// Refuses settings that make no sense together. `sink` is called from push() and finish(). With
  /// one thread a mini-GOP reaches it as soon as its last frame is pushed; with more, one mini-GOP
  /// later. For a link, it leaves each syndrome to be computed when it is asked for.
  SequenceEncoder(const Settings& settings, const VideoFormat& video, int threads, Sink sink,
                  bool is_for_link = false);
  ~SequenceEncoder();

  const FileHeader& header() const;
  /// Whether the `bitrate` or the `max_bitrate` needs a QP that is out of range.
  bool misses_bitrate() const;
  /// Throws a UsageError if the video cannot have this `bitrate`. Any thread may call it.
  void check_bitrate(double kbps) const;

  // These act from the next mini-GOP on.
  /// Takes the place of the setting `bitrate`.
  void set_bitrate(double kbps);
  void set_capacity(const LinkCapacity& capacity);
  void instruct(const RateInstruction& instruction);

  /// With feedback: reports all bytes sent for a frame, once the decoder is done.
  void note_sent(int64_t number, size_t bytes);
  /// See InitialRates.
  void note_ideal_lengths(int64_t number, ByteSpan classes);

  void push(Frame frame, const FrameMarks& marks = {});
  /// Ends the last mini-GOP, however short.
  void finish();

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace wzvc
