#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <string_view>

#include "codec/channel/feedback_channel.h"
#include "link/pacer.h"
#include "link/protocol.h"
#include "support/error.h"

namespace wzvc {

/// The prefix of the error message when a link fails.
inline constexpr std::string_view kLostEncoder = "lost the encoder: ";

/// The decoder's side of the live protocol. It has no socket, and any thread may call it. The
/// methods of FeedbackChannel may wait (see support/threads/fiber.h); receive(), end_input() and
/// keep_alive() never do.
class LinkReceiver : public FeedbackChannel, public PacedLink {
 public:
  /// Greets at once. `send` is given each message. An encoder before protocol 3 gets no `terms`.
  LinkReceiver(double timeout, std::function<void(ByteSpan)> send, const Terms& terms = {});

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

  /// Whether the encoder knows protocol 3. If not, the calls below send nothing.
  bool has_terms();
  /// Its own or else the encoder's, in milliseconds, once the header has come.
  int latency();
  /// From now on, pings the encoder twice a second.
  void start_pings();
  void request_key_frame();
  double round_trip() override;
  void instruct(const RateInstruction& instruction) override;
  void report_ideal_lengths(int64_t frame, ByteSpan classes) override;

 private:
  struct Waiter {
    size_t bit_count = 0;  // 0 for entropy-coded indices, which come as bytes.
    std::optional<Bits> answer;
    std::condition_variable changed;
    Time asked_at = time_now();
  };

  Bits await(std::unique_lock<std::mutex>& lock, const Bytes& request, size_t bit_count);
  void deliver(Bits answer);
  void transmit(const Bytes& message);
  void lose_encoder(const std::string& why, ErrorKind kind);
  void give_up(const DamageError& why);
  void ping_if_due();
  void note_round_trip(Time start);
  bool take_greeting();
  bool take_terms();
  bool take_message();
  bool take_answer();
  bool take_entropy_coded();
  bool take_mini_gop();

  std::function<void(ByteSpan)> send_;
  double timeout_;
  std::mutex mutex_;
  std::condition_variable changed_;
  MessageReader reader_;
  Heartbeat heartbeat_;
  Terms terms_;
  bool greeted_ = false;
  bool has_terms_ = false;
  bool pings_ = false;
  bool awaits_echo_ = false;
  Time pinged_at_ = time_now();  // At first, when the last message of the handshake was sent.
  std::optional<double> round_trip_;
  std::optional<RateInstruction> instruction_;
  std::optional<FileHeader> header_;
  std::deque<MiniGop> mini_gops_;
  std::deque<Time> arrivals_;  // One for each of `mini_gops_`.
  std::deque<Waiter*> waiting_;
  Time last_answer_ = time_now();
  uint64_t frames_received_ = 0;
  uint64_t acknowledged_ = 0;
  bool ended_ = false;
  std::optional<DamageError> failure_;
};

}  // namespace wzvc
