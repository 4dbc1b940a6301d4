#pragma once

#include <vector>

#include "codec/decoder/partial_levels.h"
#include "codec/decoder/received_bits.h"

namespace wzvc {

/// Keeps a frame within a number of round trips. The fewer are left for each word, the more it
/// asks for in each, for this word and for those to come. The last one asks for all that is still
/// needed in full, so the frame always decodes.
class RequestBudget {
 public:
  /// A `limit` of 0 is none.
  RequestBudget(int limit, const RequestPolicy& policy, const FrameLayout& layout,
                ReceivedBits& received)
      : limit_(limit), policy_(policy), layout_(&layout), received_(&received) {}

  bool is_limited() const { return limit_ > 0; }
  /// Estimates from `model` what the words of `stage` and later stages will need.
  void begin_stage(size_t stage, FrameModel& model);
  /// Says that no segment before this one will be asked for again.
  void settle(size_t first_open_segment) { first_open_ = first_open_segment; }
  /// Gets at least `count` bits of a segment in one round trip, unless they are there already.
  void request(size_t segment, size_t count);

 private:
  void want_more(size_t segment, size_t count, int trips);
  void estimate_stage(const Stage& stage, FrameModel& model);

  int limit_;
  RequestPolicy policy_;
  const FrameLayout* layout_;
  ReceivedBits* received_;
  std::vector<float> entropies_;  // For each segment.
  size_t first_open_ = kFrameCheckSegment + 1;
  size_t last_segment_ = 0;
  bool learns_ = false;
  size_t stage_end_ = 0;  // The first segment whose entropy will be estimated again.
  int stages_ahead_ = 0;
  int repeats_ = 0;
};

}  // namespace wzvc
