#include "api/transport/camera_port.h"

#include <utility>

#include "link/protocol.h"
#include "support/stop.h"
#include "support/threads/thread.h"

namespace wzvc {
namespace {

/// A live camera answers a ping twice a second. One that is silent for this many seconds may be
/// replaced, and a newcomer waits a little longer than that to find out.
constexpr double kDeadSilence = 1.2;
constexpr double kLongestWait = 2;
/// Past this many peers that have not greeted, the oldest is dropped.
constexpr size_t kMaxWaiting = 64;
constexpr size_t kMaxEarlyBytes = 1 << 16;

}  // namespace

/// What a connection's thread shares with the port.
struct CameraPort::PeerState {
  void receive(ByteSpan bytes) {
    const std::lock_guard lock(mutex);
    heard = time_now();
    if (failure) return;
    if (handlers) return handlers->received(bytes);
    early.insert(early.end(), bytes.begin(), bytes.end());
    if (early.size() > kMaxEarlyBytes) fail("it sent video before it was asked to");
    if (greeted) return;
    MessageReader reader;
    reader.add(early);
    if (reader.hello()) greeted = heard;
  }

  void tick() {
    const std::lock_guard lock(mutex);
    if (handlers && !failure) handlers->tick();
  }

  void end(const std::string& why) {
    const std::lock_guard lock(mutex);
    if (failure) return;
    failure = why;
    if (handlers) handlers->ended(why);
  }

  std::mutex mutex;
  std::optional<Connection::Handlers> handlers;  // From the decoder's start to its end.
  Bytes early;                                   // What came before the start.
  Time heard = time_now();
  std::optional<Time> greeted;
  std::optional<std::string> failure;
};

/// A connection that runs before its user starts it.
class CameraPort::Peer final : public Connection {
 public:
  Peer(std::unique_ptr<Connection> inner, double timeout) : inner_(std::move(inner)) {
    inner_->start({[this](ByteSpan bytes) { state->receive(bytes); }, [this] { state->tick(); },
                   [this](const std::string& why) { state->end(why); }},
                  timeout);
  }
  ~Peer() override {
    leave();
    inner_->abort();
  }
  Peer(const Peer&) = delete;
  Peer& operator=(const Peer&) = delete;

  void start(Handlers handlers, double /*timeout*/) override {
    const std::lock_guard lock(state->mutex);
    handlers.received(std::exchange(state->early, {}));
    if (state->failure) handlers.ended(*state->failure);
    state->handlers = std::move(handlers);
  }
  void send(Bytes bytes) override { inner_->send(std::move(bytes)); }
  void close() override { leave() ? inner_->close() : inner_->abort(); }
  uint64_t bytes_sent() const override { return inner_->bytes_sent(); }
  uint64_t bytes_received() const override { return inner_->bytes_received(); }

  const std::shared_ptr<PeerState> state = std::make_shared<PeerState>();

 private:
  /// Returns whether the connection was still alive.
  bool leave() {
    const std::lock_guard lock(state->mutex);
    state->handlers.reset();
    return !std::exchange(state->failure, "it was closed");
  }

  std::unique_ptr<Connection> inner_;
};

CameraPort::CameraPort(std::unique_ptr<Listener> listener, double timeout,
                       std::function<void(const std::string&)> notice)
    : listener_(std::move(listener)), timeout_(timeout), notice_(std::move(notice)) {
  thread_ = start_thread([this] {
    try {
      listen();
    } catch (...) {
      const std::lock_guard lock(mutex_);
      error_ = std::current_exception();
    }
  });
}

CameraPort::~CameraPort() {
  const std::lock_guard lock(mutex_);
  is_closing_ = true;
}

std::unique_ptr<Connection> CameraPort::next(const GoesOn& goes_on) {
  std::unique_lock lock(mutex_);
  while (!changed_.wait_for(lock, kStopCheckInterval, [&] { return ready_ != nullptr; })) {
    if (error_) std::rethrow_exception(error_);
    if (!goes_on()) return nullptr;
  }
  return std::move(ready_);
}

void CameraPort::listen() {
  std::list<std::unique_ptr<Peer>> waiting;
  for (std::unique_lock lock(mutex_); !is_closing_; lock.lock()) {
    lock.unlock();
    const auto wait = waiting.empty() ? kStopCheckInterval : std::chrono::milliseconds(2);
    if (auto connection = listener_->accept(wait))
      waiting.push_back(std::make_unique<Peer>(std::move(connection), timeout_));
    for (auto peer = waiting.begin(); peer != waiting.end();)
      peer = sort_out(*peer) ? waiting.erase(peer) : std::next(peer);
    if (waiting.size() > kMaxWaiting) waiting.pop_front();
  }
}

bool CameraPort::sort_out(std::unique_ptr<Peer>& peer) {
  std::unique_lock own(peer->state->mutex);
  const std::optional<std::string> failure = peer->state->failure;
  const std::optional<Time> greeted = peer->state->greeted;
  own.unlock();
  if (failure) notice_(fmt::format("rejected a connection: {}", *failure));
  if (failure || !greeted) return failure.has_value();
  if (camera_) {
    std::unique_lock other(camera_->mutex);
    const bool is_alive = !camera_->failure && seconds_since(camera_->heard) < kDeadSilence;
    other.unlock();
    if (is_alive && seconds_since(*greeted) < kLongestWait) return false;
    if (is_alive) {
      notice_("passing over a second camera; give each camera a port of its own");
      return true;
    }
    camera_->end("it has fallen silent, and a new connection takes its place");
  }
  camera_ = peer->state;
  const std::lock_guard lock(mutex_);
  ready_ = std::move(peer);
  changed_.notify_all();
  return true;
}

}  // namespace wzvc
