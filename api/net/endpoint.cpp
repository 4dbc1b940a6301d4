#include "api/net/endpoint.h"

namespace wzvc {
namespace {

Address address_of(const WzvcAddress& given) {
  if ((given.connect == nullptr) == (given.listen == nullptr))
    fail<UsageError>("give exactly one of 'connect' and 'listen'");
  return parse_address(given.connect != nullptr ? given.connect : given.listen);
}

}  // namespace

ErrorText& last_net_error() {
  thread_local ErrorText text = {};
  return text;
}

Endpoint::Endpoint(const WzvcAddress& given)
    : dials(given.connect != nullptr), address(address_of(given)) {
  if (given.key_file == nullptr) return;
  if (*given.key_file == 0)
    fail<UsageError>("the name of the key file is empty; for a plain link, give none");
  key = LinkKey(given.key_file);
}

std::unique_ptr<Listener> Endpoint::listen(const Log& log) const {
  std::unique_ptr<Listener> listener = Listener::open(address, key);
  if (log && !key && !listener->is_loopback())
    log(LogLevel::kWarning,
        "the link has no authentication and no encryption; give both ends a key");
  return listener;
}

std::function<void(const std::string&)> notices_to(const Log& log) {
  return [log](const std::string& text) {
    if (log) log(LogLevel::kNotice, text);
  };
}

}  // namespace wzvc

const char* wzvc_net_error() {
  return wzvc::last_net_error().data();
}
