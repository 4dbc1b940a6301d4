#pragma once

#include <deque>

#include "codec/format/container.h"
#include "support/error.h"

namespace wzvc {

/// The part of a file that is wanted.
struct Excerpt {
  double start = 0;    // In seconds.
  int64_t frames = 0;  // From there on; 0 for all.
  /// For a source that can be read at any position: its size, and how to move there.
  uint64_t size = 0;
  std::function<void(uint64_t)> seek = {};
};

/// Gives the mini-GOPs from the last key frame at or before an excerpt's start, and ends soon after
/// its last frame. The frames before that key frame in its mini-GOP lack their references.
class ExcerptReader {
 public:
  /// `reader` has read only its header.
  ExcerptReader(ContainerReader& reader, Excerpt excerpt)
      : reader_(&reader), excerpt_(std::move(excerpt)) {}

  /// As ContainerReader::next().
  std::optional<MiniGop> next();

 private:
  void bisect();
  void read_up_to_start();
  std::optional<MiniGop> read();
  bool is_entry_point(const MiniGop& mini_gop) const;

  ContainerReader* reader_;
  Excerpt excerpt_;
  bool has_started_ = false;
  std::deque<MiniGop> held_;
  std::optional<DamageError> damage_;  // It comes after the held mini-GOPs.
  bool has_ended_ = false;
  int64_t next_place_ = 0;
  int64_t wanted_read_ = 0;  // Frames from the start on.
};

}  // namespace wzvc
