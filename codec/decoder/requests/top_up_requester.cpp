#include "codec/decoder/requests/top_up_requester.h"

#include <algorithm>
#include <cmath>
#include "codec/frame/initial_bits.h"

namespace wzvc {
namespace {

class TopUpRequester : public Requester {
 public:
  TopUpRequester(const TopUpMargins& margins, const FrameRecord& record,
                 const RequestContext& context, const FrameLayout& layout, ReceivedBits& received,
                 const std::vector<Indices>& indices)
      : margins_(margins),
        record_(record),
        indices_(indices),
        lambda_(static_cast<float>(bits_of_class(record.decisions.lambda_class))),
        context_(context),
        layout_(layout),
        received_(received) {}

  Checks checks() const override { return Checks::kArrived; }
  void begin_stage(size_t stage, FrameModel& /*model*/) override { stage_ = stage; }
  void begin_code_block(const CodeBlock& code_block, float entropy) override {
    current_ = code_block.syndrome_buffer;
    entropy_ = entropy;
  }
  void settle(size_t /*first_open_buffer*/) override {}

  void begin_again() override {
    layout_.for_each_code_block([&](const CodeBlock& code_block) {
      const size_t buffer = code_block.syndrome_buffer;
      received_.want(buffer, received_.arrived(buffer).size() + margins_.repair_bits);
    });
  }

  void request(size_t syndrome_buffer, size_t count) override {
    count = std::min(count, received_.full_length(syndrome_buffer));
    if (count <= received_.arrived(syndrome_buffer).size()) return;
    if (trips_left() == 1) {
      received_.fetch_indices(record_, indices_, stage_);
      return received_.compute_syndromes(record_, layout_.syndrome_buffer_count());
    }
    received_.want(syndrome_buffer, count);
    if (syndrome_buffer == current_) top_up();
    received_.send();
  }

  float lambda() const override { return lambda_; }

  RequestHistory finish() override { return context_.earlier; }

 private:
  /// Negative if there is no bound.
  int trips_left() const { return record_.decisions.max_requests - received_.requests(); }

  /// The margin that costs least, if the bits that are still needed have an exponential tail.
  float margin(float bits) const {
    const float scale = margins_.scale_slope * bits + margins_.scale_root * std::sqrt(bits + 8);
    return scale * exact::log(1 + lambda_ / scale);
  }

  void top_up() {
    // Each further round trip shows that the frame is harder than the encoder thought.
    const float growth = 1 + margins_.growth * static_cast<float>(received_.requests());
    // The decoder's entropy shows by how much the encoder has underrated the frame.
    const auto arrived = static_cast<float>(received_.arrived(current_).size());
    const float surprise =
        std::clamp((entropy_ + 50) / (arrived + 50) - margins_.usual_fill, 0.0F, 2.0F);
    const float last = trips_left() == 2 ? margins_.before_last : 1;
    for (size_t stage = stage_; stage < layout_.stages().size(); ++stage) {
      layout_.stages()[stage].for_each_code_block([&](const CodeBlock& code_block) {
        const size_t buffer = code_block.syndrome_buffer;
        if (buffer < current_) return;
        auto bits = static_cast<float>(received_.arrived(buffer).size());
        float share = growth * (stage == stage_ ? margins_.same_stage : margins_.later);
        if (buffer == current_) {
          bits = std::max(bits, entropy_);
          share = std::max(share, margins_.own);
        } else {
          bits *= 1 + margins_.surprise * surprise;
        }
        share *= last;
        const auto full = static_cast<float>(received_.full_length(buffer));
        received_.want(buffer, static_cast<size_t>(std::min(bits + share * margin(bits), full)));
      });
    }
  }

  const TopUpMargins& margins_;
  const FrameRecord& record_;
  const std::vector<Indices>& indices_;  // Those decoded so far.
  float lambda_;
  const RequestContext& context_;
  const FrameLayout& layout_;
  ReceivedBits& received_;
  size_t stage_ = 0;
  size_t current_ = 0;  // The syndrome buffer of the code block being decoded.
  float entropy_ = 0;   // Of that code block.
};

}  // namespace

std::unique_ptr<Requester> make_top_up_requester(const TopUpMargins& margins,
                                                 const FrameRecord& record,
                                                 const RequestContext& context,
                                                 const FrameLayout& layout, ReceivedBits& received,
                                                 const std::vector<Indices>& indices) {
  return std::make_unique<TopUpRequester>(margins, record, context, layout, received, indices);
}

}  // namespace wzvc
