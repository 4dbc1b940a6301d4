#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "api/transport/address.h"
#include "api/transport/link_key.h"
#include "codec/format/bytes.h"

namespace wzvc {

/// Is asked many times a second whether a wait should go on. An empty one always says yes.
using GoesOn = std::function<bool()>;

/// A TCP connection, served by a thread of its own. With a key, no byte passes either way before
/// the peer has proved that it has the key.
class Connection {
 public:
  /// All are called on the connection's thread.
  struct Handlers {
    /// Bytes have arrived. An Error that it throws ends the connection.
    std::function<void(ByteSpan)> received;
    /// Called many times a second, unless relax_ticks() says otherwise. An Error that it throws
    /// ends the connection.
    std::function<void()> tick;
    /// The connection is over, and why. Called at most once, and not after close().
    std::function<void(const std::string&)> ended;
  };

  /// Connects to the first of the host's addresses that accepts within `timeout` seconds; to
  /// loopback if no host is named. Throws an Error that gives only the cause.
  static std::unique_ptr<Connection> connect(const Address& address, double timeout,
                                             const LinkKey& key = {}, const GoesOn& goes_on = {});
  /// Like connect(), for the addresses of several hosts. An address that stays silent delays the
  /// next one by only a quarter of a second (RFC 8305).
  static std::unique_ptr<Connection> connect_to_any(const std::vector<Address>& hosts,
                                                    double timeout, const LinkKey& key = {},
                                                    const GoesOn& goes_on = {});

  virtual ~Connection() = default;

  /// The connection ends if the peer is silent, or takes no data, for `timeout` seconds.
  virtual void start(Handlers handlers, double timeout) = 0;
  /// Says that ticks serve only time-outs of at least this many seconds, so that they can be rarer.
  /// Each tick wakes the processor. Call it from a handler.
  virtual void relax_ticks(double /*shortest_timeout*/) {}
  /// Holds bytes back, so that no second has more than this. Call it before start().
  virtual void limit_rate(double /*kbps*/) {}
  /// Queues bytes, from any thread.
  virtual void send(Bytes bytes) = 0;
  /// Sends what is queued if it can, and stops the thread.
  virtual void close() = 0;
  /// Stops the thread without waiting for the peer.
  virtual void abort() { close(); }

  /// These count the payload of TCP, and so include what TLS adds.
  virtual uint64_t bytes_sent() const = 0;
  virtual uint64_t bytes_received() const = 0;
  /// The part of bytes_sent() that TLS has added to the video, without its handshake.
  virtual uint64_t overhead_sent() const { return 0; }
};

/// Where connections come from: a port that listens, or an address that is dialled.
class PeerSource {
 public:
  virtual ~PeerSource() = default;

  /// The next peer, or null if none comes in that time.
  virtual std::unique_ptr<Connection> accept(std::chrono::milliseconds wait) = 0;
  /// Whether it may give another peer while one is still connected.
  virtual bool has_many_peers() const { return true; }
  /// Call it after a connection that was of use. A dialler's next attempt then comes at once.
  virtual void forget_failures() {}
};

/// A port on every address of a host; on loopback if no host is named.
class Listener : public PeerSource {
 public:
  static std::unique_ptr<Listener> open(const Address& address, const LinkKey& key = {});

  virtual std::vector<Address> addresses() const = 0;
  virtual bool is_loopback() const = 0;
};

}  // namespace wzvc
