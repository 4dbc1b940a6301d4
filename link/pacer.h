#pragma once

#include <chrono>
#include <mutex>

#include "codec/decoder/request_pacer.h"

namespace wzvc {

/// For `round_trips = "auto"`: gives each frame as many round trips as there is time for, from what
/// the last frames took. Any thread may call it.
class LinkPacer : public RequestPacer {
 public:
  LinkPacer(const CodingHeader& header, bool frames_overlap);

  void note(const FrameReport& report) override;

  /// Sets no budget if there is time for any number of round trips. A low-delay frame also gets a
  /// bound, unless its deadline is far off.
  RecordedDecisions decide(int length, double late) const override;

 private:
  double period_;
  bool frames_overlap_;
  bool has_deadlines_;
  mutable std::mutex mutex_;
  // Running means, in seconds.
  std::optional<double> round_trip_;
  std::optional<double> work_;
};

}  // namespace wzvc
