#pragma once

#include "api/c/boundary.h"
#include "api/transport/connection.h"
#include "wzvc/net.h"

namespace wzvc {

ErrorText& last_net_error();

/// A WzvcAddress that has been checked.
struct Endpoint {
  explicit Endpoint(const WzvcAddress& given);

  /// Warns `log` if strangers can reach the port.
  std::unique_ptr<Listener> listen(const Log& log) const;

  bool dials;
  Address address;
  LinkKey key;
};

/// Passes notices on to `log`, if there is one.
std::function<void(const std::string&)> notices_to(const Log& log);

}  // namespace wzvc
