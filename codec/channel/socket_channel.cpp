#include "codec/channel/socket_channel.h"

#include <condition_variable>
#include <deque>
#include <future>
#include <mutex>
#include <thread>

#include "codec/channel/file_channel.h"
#include "codec/link/protocol.h"
#include "support/stop.h"

namespace wzvc {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::chrono::milliseconds kRetryInterval(100);

class SocketChannel : public FeedbackChannel {
 public:
  SocketChannel(std::unique_ptr<Connection> connection, double timeout)
      : connection_(std::move(connection)), timeout_(timeout) {
    transmit(hello_message(timeout, kNewestProtocol));
    const auto ended = [this](const std::string& why) {
      const std::lock_guard lock(mutex_);
      link_fault_ = why;
      give_up("lost the encoder: " + why);
    };
    connection_->start({[this](ByteSpan bytes) { receive(bytes); }, [this] { tick(); }, ended},
                       timeout);
  }
  ~SocketChannel() override { connection_->close(); }
  SocketChannel(const SocketChannel&) = delete;
  SocketChannel& operator=(const SocketChannel&) = delete;

  /// Returns the cause if the peer went away before its header. Throws if it sent nonsense.
  std::optional<std::string> wait_for_header() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return header_ || failure_; });
    if (header_) return {};
    if (heard_nonsense_) throw Error(*failure_);
    return link_fault_;
  }

  const FileHeader& header() const override { return *header_; }
  bool is_remote() const override { return true; }
  std::optional<IncomingGroup> next_group() override;

  /// Many frames may wait here at once. Answers come in the order of the requests.
  Bits fetch(uint64_t frame, std::span<const Request> requests) {
    std::unique_lock lock(mutex_);
    if (failure_) throw DamageError(*failure_);
    Bytes message = {kTagRequest};
    put_number(message, frame - acknowledged_);
    put_number(message, requests.size());
    if (waiting_.empty()) last_answer_ = Clock::now();
    Waiter& waiter = waiting_.emplace_back();
    for (const Request& request : requests) {
      put_number(message, request.segment);
      put_number(message, request.count);
      waiter.bit_count += request.count;
    }
    auto future = waiter.answer.get_future();
    transmit(std::move(message));
    lock.unlock();
    std::optional<Bits> answer = future.get();
    if (answer) return std::move(*answer);
    lock.lock();
    throw DamageError(*failure_);
  }

  void acknowledge(int count) override {
    const std::lock_guard lock(mutex_);
    Bytes message = {kTagAcknowledge};
    put_number(message, count);
    transmit(std::move(message));
    acknowledged_ += count;
  }

  void hang_up(bool whole) override {
    const std::lock_guard lock(mutex_);
    if (whole) transmit({kTagEnd});
    give_up("the decoder was stopped");
    groups_.clear();
    ended_ = false;
  }

 private:
  struct Waiter {
    size_t bit_count = 0;
    std::promise<std::optional<Bits>> answer;
  };

  void transmit(Bytes message) {
    connection_->send(std::move(message));
    heartbeat_.note_sent();
  }

  void give_up(const std::string& why) {
    if (!failure_) failure_ = why;
    for (Waiter& waiter : waiting_) waiter.answer.set_value(std::nullopt);
    waiting_.clear();
    changed_.notify_all();
  }

  void tick() {
    const std::lock_guard lock(mutex_);
    if (stop_requested()) give_up("the decoder was stopped");
    if ((!header_ || !waiting_.empty()) && Clock::now() - last_answer_ > timeout_) {
      fail("it has not answered for {} s (see --timeout)", timeout_.count());
    }
    if (heartbeat_.due()) transmit({kTagAlive});
  }

  void receive(ByteSpan bytes) {
    const std::lock_guard lock(mutex_);
    if (failure_) return;
    reader_.add(bytes);
    try {
      while (take_message()) reader_.commit();
    } catch (const Error&) {
      heard_nonsense_ = true;
      throw;
    }
    reader_.rewind();
  }

  bool take_message() {
    if (!greeted_) {
      const std::optional<Greeting> greeting = reader_.hello();
      if (greeting) heartbeat_.set_peer_timeout(greeting->timeout);
      greeted_ = greeting.has_value();
      return greeted_;
    }
    const auto tag = reader_.peek();
    if (!tag) return false;
    if (*tag % 2 == 1) return take_answer();
    reader_.bytes(1);
    if (*tag == kTagAlive) return true;
    changed_.notify_all();
    if ((*tag == kTagFormat1Header || *tag == kTagHeader) && !header_) {
      const auto block = reader_.checked_block(kMaxHeaderSize);
      if (block) header_ = read_header_message(*tag, *block);
      return block.has_value();
    }
    if (*tag == kTagGroup && header_ && !ended_) return take_group();
    if (*tag != kTagEnd || !header_) fail("it sent a message of type {} out of turn", *tag);
    ended_ = true;
    return true;
  }

  bool take_answer() {
    if (waiting_.empty()) fail("it sent an answer to no request");
    Waiter& waiter = waiting_.front();
    const auto packed = reader_.bytes((1 + waiter.bit_count + 7) / 8);
    if (!packed) return false;
    Bits bits;
    unpack_bits(*packed, 1, waiter.bit_count, bits);
    waiter.answer.set_value(std::move(bits));
    waiting_.pop_front();
    last_answer_ = Clock::now();
    return true;
  }

  bool take_group() {
    const CodingHeader& coding = header_->coding;
    if (frames_received_ - acknowledged_ >= static_cast<uint64_t>(window_frames(coding.max_gop))) {
      fail("it sent more frames than the window holds");
    }
    const auto block = reader_.checked_block(coding.max_group_size());
    if (!block) return false;
    groups_.push_back(read_group(*header_, *block, static_cast<int64_t>(frames_received_)));
    arrivals_.push_back(Clock::now());
    frames_received_ += groups_.back().length();
    return true;
  }

  std::unique_ptr<Connection> connection_;
  std::chrono::duration<double> timeout_;
  std::mutex mutex_;
  std::condition_variable changed_;
  MessageReader reader_;
  Heartbeat heartbeat_;
  bool greeted_ = false;
  std::optional<FileHeader> header_;
  std::deque<Group> groups_;
  std::deque<Clock::time_point> arrivals_;  // Of those.
  std::deque<Waiter> waiting_;
  Clock::time_point last_answer_ = Clock::now();
  uint64_t frames_received_ = 0;
  uint64_t acknowledged_ = 0;
  bool ended_ = false;
  bool heard_nonsense_ = false;
  std::string link_fault_;
  std::optional<std::string> failure_;
};

class RemoteFrame : public FrameChannel {
 public:
  RemoteFrame(SocketChannel& channel, uint64_t index, Bytes header)
      : channel_(&channel), index_(index), header_(std::move(header)) {}

  Bits header(size_t length) override {
    if (header_read_ + length > 8 * header_.size())
      fail<DamageError>("the encoder cut the header of frame {} short", index_);
    Bits bits;
    unpack_bits(header_, header_read_, length, bits);
    header_read_ += length;
    return bits;
  }

  Bits fetch(std::span<const Request> requests) override {
    return channel_->fetch(index_, requests);
  }

 private:
  SocketChannel* channel_;
  uint64_t index_;
  Bytes header_;
  size_t header_read_ = 0;
};

std::optional<IncomingGroup> SocketChannel::next_group() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return !groups_.empty() || ended_ || failure_; });
  if (groups_.empty() && ended_) return std::nullopt;
  if (groups_.empty()) throw DamageError(*failure_);
  Group group = std::move(groups_.front());
  groups_.pop_front();
  IncomingGroup incoming(std::move(group), [&](CodedFrame frame) -> std::unique_ptr<FrameChannel> {
    if (!header_->coding.feedback) return open_stored_frame(std::move(frame.bytes), false);
    return std::make_unique<RemoteFrame>(*this, frame.record.number, std::move(frame.bytes));
  });
  incoming.arrival = arrivals_.front();
  arrivals_.pop_front();
  return incoming;
}

}  // namespace

std::unique_ptr<FeedbackChannel> open_socket_channel(std::unique_ptr<Connection> connection,
                                                     double timeout) {
  auto channel = std::make_unique<SocketChannel>(std::move(connection), timeout);
  if (const auto cause = channel->wait_for_header()) fail("lost the encoder: {}", *cause);
  return channel;
}

std::unique_ptr<FeedbackChannel> connect_to_encoder(const Address& address, double timeout) {
  using Seconds = std::chrono::duration<double>;
  const auto deadline = Clock::now() + Seconds(timeout);
  std::optional<std::string> cause;
  do {
    if (stop_requested()) throw Stopped();
    std::unique_ptr<Connection> connection;
    try {
      const Seconds left = std::max<Seconds>(deadline - Clock::now(), kRetryInterval);
      connection = Connection::connect(address, left.count());
    } catch (const Error& error) {
      cause = error.what();
    }
    if (connection) {
      auto channel = std::make_unique<SocketChannel>(std::move(connection), timeout);
      cause = channel->wait_for_header();
      if (!cause) return channel;
    }
    std::this_thread::sleep_for(kRetryInterval);
  } while (Clock::now() < deadline);
  fail(
      "cannot connect to {} within {} s: {}; start wzenc --listen there, or if it runs, it may be "
      "busy with another decoder",
      address_text(address), timeout, *cause);
}

}  // namespace wzvc
