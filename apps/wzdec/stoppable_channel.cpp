#include "apps/wzdec/stoppable_channel.h"

#include "support/stop.h"

namespace wzvc {
namespace {

void fail_if_stopped() {
  if (stop_requested()) throw DamageError(std::string(kStoppedByRequest));
}

/// A stop ends a pipe or a link that `call` waits on, which is no damage.
template <class Call>
auto unless_stopped(const Call& call) {
  fail_if_stopped();
  try {
    return call();
  } catch (const DamageError&) {
    fail_if_stopped();
    throw;
  }
}

class StoppableFrame final : public FrameChannel {
 public:
  explicit StoppableFrame(std::unique_ptr<FrameChannel> inner) : inner_(std::move(inner)) {}

  Bits header(size_t length) override {
    return unless_stopped([&] { return inner_->header(length); });
  }
  Bits fetch(std::span<const Request> requests) override {
    return unless_stopped([&] { return inner_->fetch(requests); });
  }
  Bytes fetch_entropy_coded(const EntropyRequest& request) override {
    return unless_stopped([&] { return inner_->fetch_entropy_coded(request); });
  }
  const StoredFrame* sent_unasked() const override { return inner_->sent_unasked(); }
  ByteSpan coded_indices() const override { return inner_->coded_indices(); }
  bool takes_any_request() const override { return inner_->takes_any_request(); }
  void close() override { inner_->close(); }

 private:
  std::unique_ptr<FrameChannel> inner_;
};

class StoppableChannel final : public FeedbackChannel {
 public:
  StoppableChannel(FeedbackChannel& inner, Receipt& receipt) : inner_(&inner), receipt_(&receipt) {}

  std::optional<IncomingMiniGop> next_mini_gop() override {
    std::optional<IncomingMiniGop> incoming =
        unless_stopped([&] { return inner_->next_mini_gop(); });
    if (!incoming) return incoming;
    for (std::unique_ptr<FrameChannel>& frame : incoming->channels) {
      if (frame) frame = std::make_unique<StoppableFrame>(std::move(frame));
    }
    return incoming;
  }
  std::optional<int64_t> skip_damage() override {
    return stop_requested() ? std::nullopt : inner_->skip_damage();
  }
  const FileHeader& header() const override { return inner_->header(); }
  void acknowledge(int count) override {
    if (!receipt_->is_withheld) inner_->acknowledge(count);
  }
  void hang_up(bool whole) override {
    if (whole && is_remote()) {
      receipt_->finished_link = inner_;
    } else {
      inner_->hang_up(whole);
    }
  }
  bool is_remote() const override { return inner_->is_remote(); }

 private:
  FeedbackChannel* inner_;
  Receipt* receipt_;
};

}  // namespace

std::unique_ptr<FeedbackChannel> make_stoppable(FeedbackChannel& channel, Receipt& receipt) {
  return std::make_unique<StoppableChannel>(channel, receipt);
}

}  // namespace wzvc
