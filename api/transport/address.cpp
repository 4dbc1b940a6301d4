#include "api/transport/address.h"

#include <asio/ip/address.hpp>
#include <charconv>

#include "support/error.h"
#include "support/names.h"

namespace wzvc {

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
    fail<UsageError>("'{}' is no address; write PORT or HOST:PORT, with a port from 0 to 65535",
                     text);
  }
  return address;
}

std::string address_text(const Address& address) {
  if (address.host.empty()) return fmt::format("127.0.0.1:{}", address.port);
  if (address.host.find(':') != std::string::npos)
    return fmt::format("[{}]:{}", address.host, address.port);
  return fmt::format("{}:{}", address.host, address.port);
}

bool names_loopback(const Address& address) {
  asio::error_code error;
  const asio::ip::address number = asio::ip::make_address(address.host, error);
  if (!error) return number.is_loopback();
  return address.host.empty() || lower_case(address.host).find("localhost") != std::string::npos;
}

}  // namespace wzvc
