#pragma once

#include <vector>

#include "codec/decoder/bundle_levels.h"
#include "codec/decoder/inbox.h"

namespace wzvc {

/// Keeps a frame within a number of round trips. The fewer are left for each word, the more it
/// asks for in each, for this word and for those to come. The last one asks for all that is still
/// needed in full, so the frame always decodes.
class RequestBudget {
 public:
  /// A `limit` of 0 is none.
  RequestBudget(int limit, const FrameLayout& layout, Inbox& inbox)
      : limit_(limit), layout_(&layout), inbox_(&inbox) {}

  bool is_limited() const { return limit_ > 0; }
  /// Estimates from `model` what the words of `stage` and later stages will need.
  void begin_stage(size_t stage, FrameModel& model);
  /// Says that no string before this one will be asked for again.
  void settle(size_t first_open_string) { first_open_ = first_open_string; }
  /// Gets at least `count` bits of a string in one round trip, unless they are there already.
  void request(size_t string, size_t count);

 private:
  void want_more(size_t string, size_t count, int trips);
  void estimate_stage(const Stage& stage, FrameModel& model);

  int limit_;
  const FrameLayout* layout_;
  Inbox* inbox_;
  std::vector<float> entropies_;  // For each string.
  size_t first_open_ = kFrameCheckString + 1;
  size_t last_string_ = 0;
  bool learns_ = false;
  size_t stage_end_ = 0;  // The first string whose entropy will be estimated again.
  int stages_ahead_ = 0;
  int repeats_ = 0;
};

}  // namespace wzvc
