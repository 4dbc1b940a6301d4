#pragma once

#include <vector>

#include "codec/decoder/model/partial_levels.h"
#include "codec/decoder/requests/requester.h"

namespace wzvc {

/// Without a limit on round trips, passes each request on unchanged. With a limit, adds fixed rate
/// margins for the current and later code blocks. The last round trip asks for all remaining
/// syndromes in full, so the frame always decodes.
class FixedMarginRequester : public Requester {
 public:
  /// A `limit` of 0 is none. `policy` may be null if the limit is 0 or 1.
  FixedMarginRequester(int limit, const FixedMargins* policy, const FrameLayout& layout,
                       ReceivedBits& received)
      : limit_(limit), policy_(policy), layout_(&layout), received_(&received) {}

  // Going back to an earlier stage would take round trips that a budget may not have.
  Checks checks() const override { return is_limited() ? Checks::kFull : Checks::kAsNeeded; }
  void begin_stage(size_t stage, FrameModel& model) override;
  void settle(size_t first_open_buffer) override { first_open_ = first_open_buffer; }
  void request(size_t syndrome_buffer, size_t count) override;

 private:
  bool is_limited() const { return limit_ > 0; }
  /// The unit of the rate margin for a code block of about `bits`.
  float margin(float bits) const;
  void want_more(size_t syndrome_buffer, size_t count, int trips);
  void estimate_stage(const Stage& stage, FrameModel& model);

  int limit_;
  const FixedMargins* policy_;
  const FrameLayout* layout_;
  ReceivedBits* received_;
  std::vector<float> entropies_;  // For each syndrome buffer.
  size_t first_open_ = kFrameCheckBuffer + 1;
  size_t last_buffer_ = 0;
  bool learns_ = false;
  size_t stage_end_ = 0;  // The first syndrome buffer whose entropy will be estimated again.
  int stages_ahead_ = 0;
  int repeats_ = 0;
};

}  // namespace wzvc
