#pragma once

#include <memory>
#include <string>

#include "api/transport/connection.h"

namespace wzvc {

/// The options with which either program reaches the other. Each is empty if it was not given.
struct LinkOptions {
  std::string listen;
  std::string connect;
  std::string key_file;
  double timeout = 30;
  LinkKey key;  // Read by check().

  bool is_live() const { return !listen.empty() || !connect.empty(); }
  /// Refuses a bad address or key. Call it before any input is read.
  void check();
  /// Says where it listens, and warns if that is unsafe or out of reach. `risk` says what a
  /// stranger could do without a key.
  std::unique_ptr<Listener> open_port(std::string_view risk) const;
};

}  // namespace wzvc
