#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "codec/format/bytes.h"

namespace wzvc {

struct Address {
  std::string host;  // Empty if none was named.
  uint16_t port = 0;
};

/// Parses "PORT", "HOST:PORT" or "[IPV6]:PORT".
Address parse_address(const std::string& text);

/// A TCP connection, served by a thread of its own.
class Connection {
 public:
  /// All are called on the connection's thread.
  struct Handlers {
    /// Bytes have arrived. An Error that it throws ends the connection.
    std::function<void(ByteSpan)> received;
    /// Called many times a second. It may throw likewise.
    std::function<void()> tick;
    /// The connection is over, and why. Called at most once, and not after close().
    std::function<void(const std::string&)> ended;
  };

  /// Waits for one peer; on loopback if no host is named. `listening` is told the address first,
  /// and whether it is loopback.
  static std::unique_ptr<Connection> accept(
      const Address& address, const std::function<void(const Address&, bool)>& listening);
  /// Keeps trying for `timeout` seconds, so the two ends may start in either order.
  static std::unique_ptr<Connection> connect(const Address& address, double timeout);

  virtual ~Connection() = default;

  /// The connection ends if the peer is silent, or takes no data, for `timeout` seconds.
  virtual void start(Handlers handlers, double timeout) = 0;
  /// Queues bytes, from any thread.
  virtual void send(Bytes bytes) = 0;
  /// Sends what is queued if it can, and stops the thread.
  virtual void close() = 0;

  virtual uint64_t bytes_sent() const = 0;
  virtual uint64_t bytes_received() const = 0;
};

}  // namespace wzvc
