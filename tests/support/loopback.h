#pragma once

#include <future>
#include <memory>
#include <utility>

#include "codec/link/connection.h"

namespace wzvc {

/// The two ends of a TCP connection on a free loopback port.
inline std::pair<std::unique_ptr<Connection>, std::unique_ptr<Connection>> connected_pair() {
  std::future<std::unique_ptr<Connection>> client;
  auto server = Connection::accept({}, [&](const Address& own, bool) {
    client = std::async(std::launch::async, [own] { return Connection::connect(own, 10); });
  });
  return {std::move(server), client.get()};
}

}  // namespace wzvc
