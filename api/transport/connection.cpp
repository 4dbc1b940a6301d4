#include "api/transport/connection.h"

#include <poll.h>

#include <algorithm>
#include <array>
#include <asio/io_context.hpp>
#include <asio/ip/tcp.hpp>
#include <asio/post.hpp>
#include <asio/ssl.hpp>
#include <asio/steady_timer.hpp>
#include <atomic>
#include <deque>
#include <optional>
#include <thread>
#include <utility>

#include "api/transport/rate_window.h"
#include "support/error.h"
#include "support/stop.h"
#include "support/threads/thread.h"

namespace wzvc {
namespace {

using asio::ip::tcp;
using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

constexpr Seconds kShortestTick(0.02);
constexpr Seconds kLongestTick(0.5);
/// How long close() waits for the peer to take the last bytes and close its own end.
constexpr Seconds kLinger(1);
/// How long an address may stay silent before the next one is tried as well.
constexpr auto kAttemptDelay = std::chrono::milliseconds(250);

/// What TLS 1.3 adds to each record, and the most that a record holds.
constexpr size_t kRecordOverhead = 22;
constexpr size_t kRecordSize = 16384;

/// An empty host is loopback.
std::vector<tcp::endpoint> resolve(asio::io_context& context, const Address& address) {
  asio::error_code error;
  const auto found = tcp::resolver(context).resolve(
      address.host.empty() ? "127.0.0.1" : address.host, std::to_string(address.port), error);
  if (error) fail("cannot find the host '{}' ({}); check its name", address.host, error.message());
  std::vector<tcp::endpoint> endpoints;
  for (const auto& entry : found) {
    if (std::ranges::count(endpoints, entry.endpoint()) == 0) endpoints.push_back(entry.endpoint());
  }
  return endpoints;
}

/// A TCP socket connects to itself if its ephemeral port equals the destination port.
bool is_self_connected(tcp::socket& socket) {
  asio::error_code ignored;
  if (socket.local_endpoint(ignored) != socket.remote_endpoint(ignored)) return false;
  socket.set_option(tcp::socket::linger(true, 0), ignored);  // Frees the port at once.
  return true;
}

/// Tries the addresses in turn, and keeps waiting for the silent ones. While one is silent, those
/// that refused are tried again, since the encoder may start later. `context` must not run again.
tcp::socket first_to_accept(asio::io_context& context, const std::vector<Address>& hosts,
                            Seconds timeout, const GoesOn& goes_on) {
  struct Attempt {
    Attempt(const tcp::endpoint& to, asio::io_context& owner) : endpoint(to), socket(owner) {}

    tcp::endpoint endpoint;
    tcp::socket socket;  // Open while it waits.
  };
  std::deque<Attempt> attempts;
  for (const Address& host : hosts) {
    for (const tcp::endpoint& endpoint : resolve(context, host))
      attempts.emplace_back(endpoint, context);
  }
  const auto is_waiting = [](const Attempt& attempt) { return attempt.socket.is_open(); };
  const auto deadline = Clock::now() + std::chrono::duration_cast<Clock::duration>(timeout);
  asio::error_code fault = asio::error::timed_out;
  tcp::socket* connected = nullptr;
  for (size_t turn = 0; Clock::now() < deadline && !stop_requested(); ++turn) {
    if (goes_on && !goes_on()) break;
    if (turn >= attempts.size() && std::ranges::none_of(attempts, is_waiting)) break;
    Attempt& attempt = attempts[turn % attempts.size()];
    if (!is_waiting(attempt)) {
      attempt.socket.async_connect(attempt.endpoint,
                                   [&, &socket = attempt.socket](asio::error_code error) {
                                     if (!error && is_self_connected(socket))
                                       error = asio::error::connection_refused;
                                     if (error) {
                                       fault = error;
                                       socket.close(error);
                                     } else {
                                       connected = &socket;
                                     }
                                   });
    }
    context.restart();
    context.run_one_until(std::min(deadline, Clock::now() + kAttemptDelay));
    if (connected != nullptr) return std::move(*connected);
  }
  throw Error(fault.message());
}

class TcpConnection final : public Connection {
 public:
  explicit TcpConnection(LinkKey key) : key_(std::move(key)) {}
  TcpConnection(const TcpConnection&) = delete;
  TcpConnection& operator=(const TcpConnection&) = delete;
  ~TcpConnection() override { abort(); }

  bool accept_from(tcp::acceptor& acceptor) {
    asio::error_code error;
    acceptor.accept(socket_, error);
    role_ = Tls::server;
    return !error;
  }

  void connect_to(const std::vector<Address>& hosts, Seconds timeout, const GoesOn& goes_on) {
    // The attempts have a context of their own, so that those left over end with it.
    asio::io_context attempts;
    tcp::socket socket = first_to_accept(attempts, hosts, timeout, goes_on);
    const tcp protocol = socket.local_endpoint().protocol();
    socket_.assign(protocol, socket.release());
  }

  void start(Handlers handlers, double timeout) override {
    handlers_ = std::move(handlers);
    timeout_ = Seconds(timeout);
    asio::error_code ignored;
    // Requests and answers are tiny, and each waits for the last.
    socket_.set_option(tcp::no_delay(true), ignored);
    last_read_ = last_written_ = Clock::now();
    key_ ? shake_hands() : open();
    tick();
    thread_ = start_thread([this] {
      try {
        context_.run();
      } catch (const std::exception& error) {
        if (!closed_at_) handlers_.ended(error.what());
      }
      asio::error_code gone;
      socket_.close(gone);
    });
  }

  void relax_ticks(double shortest_timeout) override {
    tick_ = std::clamp(Seconds(shortest_timeout / 16), kShortestTick, kLongestTick);
  }

  void limit_rate(double kbps) override {
    window_.emplace(std::max(static_cast<size_t>(125 * kbps), 2 * kRecordOverhead));
  }

  void send(Bytes bytes) override {
    asio::post(context_, [this, bytes = std::move(bytes)] {
      queued_.insert(queued_.end(), bytes.begin(), bytes.end());
      if (writing_.empty()) write();
    });
  }

  void close() override {
    asio::post(context_, [this] {
      closed_at_ = Clock::now();
      if (writing_.empty()) write();
    });
    if (thread_.joinable()) thread_.join();
  }

  void abort() override {
    context_.stop();
    if (thread_.joinable()) thread_.join();
  }

  uint64_t bytes_sent() const override { return sent_; }
  uint64_t overhead_sent() const override { return overhead_sent_; }
  uint64_t bytes_received() const override { return received_; }

 private:
  using Tls = asio::ssl::stream<tcp::socket&>;

  void shake_hands() {
    SSL_CTX_up_ref(key_.context());
    asio::ssl::context settings(key_.context());
    tls_.emplace(socket_, settings);
    // No certificate is trusted, so a server cannot use one in place of the key.
    if (role_ == Tls::client) tls_->set_verify_mode(asio::ssl::verify_peer);
    tls_->async_handshake(role_, [this](asio::error_code error) {
      // Only a handshake with the key counts as resumed.
      if (!error && SSL_session_reused(tls_->native_handle()) == 1) return open();
      if (error && error.category() != asio::error::get_ssl_category())
        fail("it left during the handshake; if it has no key, give both ends the same --key");
      fail("{}; give both ends the same --key", kWrongKey);
    });
  }

  void open() {
    is_open_ = true;
    read();
    write();
  }

  void count(size_t sent, size_t received) {
    sent_ = tls_ ? BIO_number_written(SSL_get_wbio(tls_->native_handle())) : sent_ + sent;
    received_ = tls_ ? BIO_number_read(SSL_get_rbio(tls_->native_handle())) : received_ + received;
  }

  void read() {
    const auto take = [this](asio::error_code error, size_t size) {
      // The protocol has its own end mark, so TLS needs none.
      if (error == asio::error::eof || error == asio::ssl::error::stream_truncated)
        fail("it closed the connection");
      if (error) fail("the connection broke: {}", error.message());
      last_read_ = Clock::now();
      count(0, size);
      if (!closed_at_) handlers_.received(ByteSpan(incoming_).first(size));
      read();
    };
    const auto room = asio::buffer(incoming_);
    tls_ ? tls_->async_read_some(room, take) : socket_.async_read_some(room, take);
  }

  void write() {
    if (!is_open_) return;
    last_written_ = Clock::now();
    if (written_ == writing_.size()) {
      writing_ = std::exchange(queued_, {});
      written_ = 0;
    }
    if (writing_.empty()) {
      asio::error_code ignored;
      if (closed_at_) socket_.shutdown(tcp::socket::shutdown_send, ignored);
      return;
    }
    size_t most = tls_ ? kRecordSize : SIZE_MAX;
    const size_t overhead = tls_ ? kRecordOverhead : 0;
    if (window_ && window_->room() <= overhead) {
      pause_.expires_at(window_->next_room());
      return pause_.async_wait([this](asio::error_code) { write(); });
    }
    if (window_) most = std::min(most, window_->room() - overhead);
    const auto go_on = [this, overhead](asio::error_code error, size_t size) {
      if (error) fail("the connection broke: {}", error.message());
      written_ += size;
      count(size, 0);
      overhead_sent_ += overhead;
      if (window_) window_->note_sent(size + overhead);
      write();
    };
    const auto part = asio::buffer(asio::buffer(writing_) + written_, most);
    tls_ ? tls_->async_write_some(part, go_on) : socket_.async_write_some(part, go_on);
  }

  void tick() {
    timer_.expires_after(std::chrono::duration_cast<Clock::duration>(tick_));
    timer_.async_wait([this](asio::error_code) {
      const auto now = Clock::now();
      if (closed_at_ && now - *closed_at_ > kLinger) return context_.stop();
      if (now - last_read_ > timeout_ || (!writing_.empty() && now - last_written_ > timeout_)) {
        fail("it has stalled for {} s (see --timeout)", timeout_.count());
      }
      if (!closed_at_) handlers_.tick();
      tick();
    });
  }

  LinkKey key_;
  asio::io_context context_;
  tcp::socket socket_{context_};
  std::optional<Tls> tls_;
  Tls::handshake_type role_ = Tls::client;
  bool is_open_ = false;  // Whether the handshake is over.
  std::optional<RateWindow> window_;
  asio::steady_timer pause_{context_};  // Until `window_` has room.
  asio::steady_timer timer_{context_};
  std::jthread thread_;
  Handlers handlers_;
  Seconds timeout_{};
  Seconds tick_ = kShortestTick;
  std::array<uint8_t, 1 << 16> incoming_{};
  Bytes queued_;
  Bytes writing_;
  size_t written_ = 0;
  Clock::time_point last_read_;
  Clock::time_point last_written_;
  std::optional<Clock::time_point> closed_at_;
  std::atomic<uint64_t> sent_ = 0;
  std::atomic<uint64_t> overhead_sent_ = 0;
  std::atomic<uint64_t> received_ = 0;
};

class TcpListener final : public Listener {
 public:
  TcpListener(const Address& address, LinkKey key) : key_(std::move(key)) {
    asio::error_code fault;
    for (tcp::endpoint endpoint : resolve(context_, address)) {
      // Port 0 asks for any free port, which the other addresses then share.
      if (!acceptors_.empty()) endpoint.port(acceptors_[0].local_endpoint().port());
      try {
        acceptors_.emplace_back(context_, endpoint).non_blocking(true);
      } catch (const asio::system_error& error) {
        // A name may have addresses that this machine lacks, as when IPv6 is off.
        fault = error.code();
        if (fault == asio::error::address_in_use) break;
      }
    }
    if (acceptors_.empty() || fault == asio::error::address_in_use) {
      fail("cannot listen on {}: {}; choose another port, or an address of this machine",
           address_text(address), fault.message());
    }
  }

  std::vector<Address> addresses() const override {
    std::vector<Address> all;
    all.reserve(acceptors_.size());
    for (const tcp::acceptor& acceptor : acceptors_) {
      const tcp::endpoint own = acceptor.local_endpoint();
      all.push_back({own.address().to_string(), own.port()});
    }
    return all;
  }

  bool is_loopback() const override {
    return std::ranges::all_of(acceptors_, [](const tcp::acceptor& acceptor) {
      return acceptor.local_endpoint().address().is_loopback();
    });
  }

  std::unique_ptr<Connection> accept(std::chrono::milliseconds wait) override {
    std::vector<pollfd> ports;
    ports.reserve(acceptors_.size());
    for (tcp::acceptor& acceptor : acceptors_)
      ports.push_back({acceptor.native_handle(), POLLIN, 0});
    if (poll(ports.data(), ports.size(), static_cast<int>(wait.count())) <= 0) return nullptr;
    auto connection = std::make_unique<TcpConnection>(key_);
    for (tcp::acceptor& acceptor : acceptors_) {
      if (connection->accept_from(acceptor)) return connection;
    }
    return nullptr;
  }

 private:
  LinkKey key_;
  asio::io_context context_;
  std::vector<tcp::acceptor> acceptors_;
};

}  // namespace

std::unique_ptr<Listener> Listener::open(const Address& address, const LinkKey& key) {
  return std::make_unique<TcpListener>(address, key);
}

std::unique_ptr<Connection> Connection::connect(const Address& address, double timeout,
                                                const LinkKey& key, const GoesOn& goes_on) {
  return connect_to_any({address}, timeout, key, goes_on);
}

std::unique_ptr<Connection> Connection::connect_to_any(const std::vector<Address>& hosts,
                                                       double timeout, const LinkKey& key,
                                                       const GoesOn& goes_on) {
  auto connection = std::make_unique<TcpConnection>(key);
  connection->connect_to(hosts, Seconds(timeout), goes_on);
  return connection;
}

}  // namespace wzvc
