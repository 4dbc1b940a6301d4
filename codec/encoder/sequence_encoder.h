#pragma once

#include <functional>
#include <memory>

#include "codec/format/group.h"
#include "codec/format/header.h"

namespace wzvc {

/// Turns frames into groups. It holds the raw frames of one GOP, and of two with threads.
class SequenceEncoder {
 public:
  using Sink = std::function<void(Group)>;

  /// Refuses settings that make no sense together. `sink` is called from push() and finish(). With
  /// one thread a group reaches it as soon as its key frame is pushed; with more, one GOP later.
  SequenceEncoder(const Settings& settings, const VideoFormat& video, int threads, Sink sink);
  ~SequenceEncoder();

  const CodingHeader& header() const;
  void push(const Frame& frame);
  /// Ends the last GOP, however short, with the last frame as its key frame.
  void finish();

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace wzvc
