#pragma once

#include <map>
#include <vector>

#include "codec/format/frame_record.h"

namespace wzvc {

/// Which of some frames can be coded now, and which frames are no longer needed as references.
/// A reference that is not among them counts as done. Not safe for two threads at once.
class Schedule {
 public:
  /// The records must outlive it.
  explicit Schedule(std::vector<const FrameRecord*> records);

  /// The frames that wait for none, as places in `records`.
  std::vector<size_t> first_ready() const;
  /// Whether a frame not yet done refers to this number.
  bool is_needed(int64_t number) const;
  /// Marks a frame as done. Returns those that were waiting for it alone.
  std::vector<size_t> finish(size_t place);

 private:
  std::vector<const FrameRecord*> records_;
  std::vector<int> waiting_for_;
  std::map<int64_t, std::vector<size_t>> dependants_;  // By number; those not yet done.
};

}  // namespace wzvc
