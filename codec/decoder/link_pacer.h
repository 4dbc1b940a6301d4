#pragma once

#include <chrono>
#include <mutex>

#include "codec/decoder/frame_report.h"
#include "codec/format/header.h"

namespace wzvc {

/// For `round_trips = "auto"`: gives each frame as many round trips as there is time for, from what
/// the last frames took. Any thread may call it.
class LinkPacer {
 public:
  LinkPacer(const CodingHeader& header, bool frames_overlap)
      : period_(1 / header.video.rate.value()), frames_overlap_(frames_overlap) {}

  void note(const FrameReport& report);

  /// A budget in quarters of a round trip, or 0 if there is time for any number. The frame is one
  /// of a group of `length`, which had waited `late` seconds when its turn came.
  int quarter_trips(int length, double late) const;

 private:
  double period_;
  bool frames_overlap_;
  mutable std::mutex mutex_;
  // Running means, in seconds.
  std::optional<double> round_trip_;
  std::optional<double> work_;
};

}  // namespace wzvc
