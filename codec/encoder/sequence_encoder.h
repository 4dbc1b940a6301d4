#pragma once

#include <functional>
#include <memory>

#include "codec/format/header.h"
#include "codec/format/mini_gop.h"

namespace wzvc {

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
  /// With a `bitrate` and feedback: reports all bytes sent for a frame, once the decoder is done.
  void note_sent(int64_t number, size_t bytes);
  /// Whether the `bitrate` needs a QP that is out of range.
  bool misses_bitrate() const;

  void push(Frame frame);
  /// Ends the last mini-GOP, however short.
  void finish();

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace wzvc
