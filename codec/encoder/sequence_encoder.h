#pragma once

#include <functional>
#include <memory>

#include "codec/format/group.h"
#include "codec/format/header.h"

namespace wzvc {

/// Turns frames into groups. It holds the raw frames of one group, and of two with threads.
class SequenceEncoder {
 public:
  using Sink = std::function<void(Group)>;

  /// Refuses settings that make no sense together. `sink` is called from push() and finish(). With
  /// one thread a group reaches it as soon as its last frame is pushed; with more, one group later.
  SequenceEncoder(const Settings& settings, const VideoFormat& video, int threads, Sink sink);
  ~SequenceEncoder();

  const FileHeader& header() const;
  /// Codes the groups that end from now on at another key QP, and so with other steps. Format 1
  /// cannot hold that.
  void set_key_qp(int qp);
  /// With a `bitrate` and feedback: all that has gone out for a frame, once the decoder is done.
  void note_sent(int64_t number, size_t bytes);
  /// Whether the `bitrate` needs a QP that is out of range.
  bool misses_bitrate() const;

  void push(Frame frame);
  /// Ends the last group, however short.
  void finish();

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace wzvc
