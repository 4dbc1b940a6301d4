#pragma once

#include <vector>

#include "codec/decoder/partial_levels.h"
#include "codec/decoder/requester.h"

namespace wzvc {

/// Without a limit, asks for just what is needed. With one, and in a revision that has no need
/// model, it adds fixed margins, for this word and for those to come. The last round trip asks for
/// all that is still needed in full, so the frame always decodes.
class RequestBudget : public Requester {
 public:
  /// A `limit` of 0 is none.
  RequestBudget(int limit, const RequestPolicy& policy, const FrameLayout& layout,
                ReceivedBits& received)
      : limit_(limit), policy_(policy), layout_(&layout), received_(&received) {}

  // Going back to an earlier stage would take round trips that a budget may not have.
  Checks checks() const override { return is_limited() ? Checks::kWhole : Checks::kAsNeeded; }
  void begin_stage(size_t stage, FrameModel& model) override;
  void settle(size_t first_open_segment) override { first_open_ = first_open_segment; }
  void request(size_t segment, size_t count) override;

 private:
  bool is_limited() const { return limit_ > 0; }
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
