#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <string_view>

#include "codec/channel/feedback_channel.h"
#include "link/protocol.h"
#include "support/error.h"

namespace wzvc {

/// The prefix of the error message when a link fails.
inline constexpr std::string_view kLostEncoder = "lost the encoder: ";

/// The decoder's side of the live protocol. It has no socket, and any thread may call it. The
/// methods of FeedbackChannel may wait (see support/threads/fiber.h); receive(), end_input() and
/// keep_alive() never do.
class LinkReceiver : public FeedbackChannel {
 public:
  /// Greets at once. `send` is given each message.
  LinkReceiver(double timeout, std::function<void(ByteSpan)> send);

  /// A malformed message fails the link.
  void receive(ByteSpan bytes);
  void end_input(const std::string& why);
  /// Fails the link if an answer, or any sign of life, has taken more than the time-out.
  void keep_alive();

  /// Throws an Error if the link fails first.
  void wait_for_header();
  const FileHeader& header() const override { return *header_; }
  bool is_remote() const override { return true; }
  std::optional<IncomingMiniGop> next_mini_gop() override;
  /// Many frames may wait here at once. Answers come in the order of the requests.
  Bits fetch(uint64_t frame, std::span<const Request> requests);
  Bytes fetch_entropy_coded(uint64_t frame, const EntropyRequest& request);
  void acknowledge(int count) override;
  void hang_up(bool finished) override;

 private:
  using Clock = std::chrono::steady_clock;

  struct Waiter {
    size_t bit_count = 0;  // 0 for entropy-coded indices, which come as bytes.
    std::optional<Bits> answer;
    std::condition_variable changed;
  };

  Bits await(std::unique_lock<std::mutex>& lock, const Bytes& request, size_t bit_count);
  void deliver(Bits answer);
  void transmit(const Bytes& message);
  void lose_encoder(const std::string& why, ErrorKind kind);
  void give_up(const DamageError& why);
  bool take_message();
  bool take_answer();
  bool take_entropy_coded();
  bool take_mini_gop();

  std::function<void(ByteSpan)> send_;
  std::chrono::duration<double> timeout_;
  std::mutex mutex_;
  std::condition_variable changed_;
  MessageReader reader_;
  Heartbeat heartbeat_;
  bool greeted_ = false;
  std::optional<FileHeader> header_;
  std::deque<MiniGop> mini_gops_;
  std::deque<Clock::time_point> arrivals_;  // One for each of `mini_gops_`.
  std::deque<Waiter*> waiting_;
  Clock::time_point last_answer_ = Clock::now();
  uint64_t frames_received_ = 0;
  uint64_t acknowledged_ = 0;
  bool ended_ = false;
  std::optional<DamageError> failure_;
};

}  // namespace wzvc
