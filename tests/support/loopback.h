#pragma once

#include <memory>
#include <utility>

#include "api/transport/connection.h"

namespace wzvc {

/// The two ends of a TCP connection on a free loopback port.
inline std::pair<std::unique_ptr<Connection>, std::unique_ptr<Connection>> connected_pair() {
  const auto listener = Listener::open({});
  auto client = Connection::connect(listener->addresses()[0], 60);
  return {listener->accept(std::chrono::seconds(60)), std::move(client)};
}

}  // namespace wzvc
