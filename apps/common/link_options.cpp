#include "apps/common/link_options.h"

#include <fmt/ranges.h>

#include "apps/common/program.h"
#include "support/error.h"

namespace wzvc {

void LinkOptions::check() {
  if (!listen.empty()) parse_address(listen);
  if (!connect.empty() && parse_address(connect).port == 0) {
    fail<UsageError>(
        "port 0 cannot be dialled; give --connect the port that the other end listens on");
  }
  if (key_file.empty()) return;
  key = LinkKey(key_file);
  namespace fs = std::filesystem;
  const fs::file_status status = fs::status(key_file);
  if (fs::is_regular_file(status) &&
      (status.permissions() & fs::perms::others_read) != fs::perms::none)
    log_warning(fmt::format("every user can read the key; run chmod 600 {}", key_file));
}

std::unique_ptr<Listener> LinkOptions::open_port(std::string_view risk) const {
  const Address asked = parse_address(listen);
  std::unique_ptr<Listener> listener = Listener::open(asked, key);
  if (!listener->is_loopback() && !key) {
    log_warning(fmt::format(
        "the link has no authentication and no encryption: {}. Give both ends a --key", risk));
  } else if (listener->is_loopback() && !names_loopback(asked)) {
    log_warning(
        fmt::format("'{}' means loopback here, so no other machine can connect; to let them, "
                    "give --listen 0.0.0.0:{}",
                    asked.host, asked.port));
  }
  std::vector<std::string> names;
  for (const Address& address : listener->addresses()) names.push_back(address_text(address));
  log_notice(fmt::format("listening on {}", fmt::join(names, " and ")));
  return listener;
}

}  // namespace wzvc
