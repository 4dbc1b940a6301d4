#include "codec/link/connection.h"

#include <array>
#include <asio/connect.hpp>
#include <asio/io_context.hpp>
#include <asio/ip/tcp.hpp>
#include <asio/post.hpp>
#include <asio/steady_timer.hpp>
#include <atomic>
#include <charconv>
#include <thread>
#include <utility>

#include "support/error.h"

namespace wzvc {
namespace {

using asio::ip::tcp;
using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

constexpr auto kTick = std::chrono::milliseconds(20);
/// How long close() waits for the peer to take the last bytes and close its own end.
constexpr Seconds kLinger(1);

std::string shown(const Address& address) {
  return fmt::format("{}:{}", address.host, address.port);
}

class TcpConnection : public Connection {
 public:
  TcpConnection() = default;
  TcpConnection(const TcpConnection&) = delete;
  TcpConnection& operator=(const TcpConnection&) = delete;
  ~TcpConnection() override {
    context_.stop();
    if (thread_.joinable()) thread_.join();
  }

  tcp::resolver::results_type resolve(const Address& address) {
    asio::error_code error;
    auto found = tcp::resolver(context_).resolve(address.host, std::to_string(address.port), error);
    if (error) fail("cannot find the host '{}': {}; check its name", address.host, error.message());
    return found;
  }

  void accept_peer(const Address& address,
                   const std::function<void(const Address&, bool)>& listening) {
    const tcp::endpoint wanted = resolve(address).begin()->endpoint();
    try {
      tcp::acceptor acceptor(context_, wanted);
      listening({wanted.address().to_string(), acceptor.local_endpoint().port()},
                wanted.address().is_loopback());
      acceptor.accept(socket_);
    } catch (const asio::system_error& error) {
      fail("cannot listen on {}: {}; choose another port, or an address of this machine",
           shown(address), error.code().message());
    }
  }

  void connect_to(const Address& address, Seconds timeout) {
    const auto endpoints = resolve(address);
    const auto deadline = Clock::now() + std::chrono::duration_cast<Clock::duration>(timeout);
    asio::error_code result = asio::error::timed_out;
    while (Clock::now() < deadline) {
      const auto outcome = std::make_shared<asio::error_code>(result);
      asio::async_connect(
          socket_, endpoints,
          [outcome](asio::error_code error, const tcp::endpoint&) { *outcome = error; });
      context_.run_until(deadline);
      context_.restart();
      result = *outcome;
      if (!result) return;
      std::this_thread::sleep_for(2 * kTick);
    }
    fail("cannot connect to {} within {} s: {}; start wzenc --listen there", shown(address),
         timeout.count(), result.message());
  }

  void start(Handlers handlers, double timeout) override {
    handlers_ = std::move(handlers);
    timeout_ = Seconds(timeout);
    asio::error_code ignored;
    // Requests and answers are tiny, and each waits for the last.
    socket_.set_option(tcp::no_delay(true), ignored);
    last_read_ = last_written_ = Clock::now();
    read();
    tick();
    thread_ = std::thread([this] {
      try {
        context_.run();
      } catch (const std::exception& error) {
        if (!closed_at_) handlers_.ended(error.what());
      }
      asio::error_code gone;
      socket_.close(gone);
    });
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

  uint64_t bytes_sent() const override { return sent_; }
  uint64_t bytes_received() const override { return received_; }

 private:
  void read() {
    socket_.async_read_some(asio::buffer(incoming_), [this](asio::error_code error, size_t count) {
      if (error == asio::error::eof) fail("it closed the connection");
      if (error) fail("the connection broke: {}", error.message());
      last_read_ = Clock::now();
      received_ += count;
      if (!closed_at_) handlers_.received(ByteSpan(incoming_).first(count));
      read();
    });
  }

  void write() {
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
    socket_.async_write_some(asio::buffer(writing_) + written_,
                             [this](asio::error_code error, size_t count) {
                               if (error) fail("the connection broke: {}", error.message());
                               written_ += count;
                               sent_ += count;
                               write();
                             });
  }

  void tick() {
    timer_.expires_after(kTick);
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

  asio::io_context context_;
  tcp::socket socket_{context_};
  asio::steady_timer timer_{context_};
  std::thread thread_;
  Handlers handlers_;
  Seconds timeout_{};
  std::array<uint8_t, 1 << 16> incoming_{};
  Bytes queued_;
  Bytes writing_;
  size_t written_ = 0;
  Clock::time_point last_read_;
  Clock::time_point last_written_;
  std::optional<Clock::time_point> closed_at_;
  std::atomic<uint64_t> sent_ = 0;
  std::atomic<uint64_t> received_ = 0;
};

Address on_loopback_unless_named(Address address) {
  if (address.host.empty()) address.host = "127.0.0.1";
  return address;
}

}  // namespace

Address parse_address(const std::string& text) {
  Address address;
  const size_t colon = text.rfind(':');
  const std::string port = colon == std::string::npos ? text : text.substr(colon + 1);
  if (colon != std::string::npos) address.host = text.substr(0, colon);
  if (address.host.starts_with('[') && address.host.ends_with(']')) {
    address.host = address.host.substr(1, address.host.size() - 2);
  }
  const auto [end, error] = std::from_chars(port.data(), port.data() + port.size(), address.port);
  if (error != std::errc() || end != port.data() + port.size()) {
    fail("'{}' is no address; write PORT or HOST:PORT, with a port from 0 to 65535", text);
  }
  return address;
}

std::unique_ptr<Connection> Connection::accept(
    const Address& address, const std::function<void(const Address&, bool)>& listening) {
  auto connection = std::make_unique<TcpConnection>();
  connection->accept_peer(on_loopback_unless_named(address), listening);
  return connection;
}

std::unique_ptr<Connection> Connection::connect(const Address& address, double timeout) {
  auto connection = std::make_unique<TcpConnection>();
  connection->connect_to(on_loopback_unless_named(address), Seconds(timeout));
  return connection;
}

}  // namespace wzvc
