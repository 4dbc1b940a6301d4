#pragma once

#include <cstdint>
#include <string>

namespace wzvc {

struct Address {
  std::string host;  // Empty if none was named.
  uint16_t port = 0;
};

/// Parses "PORT", "HOST:PORT" or "[IPV6]:PORT". Throws a UsageError.
Address parse_address(const std::string& text);
/// The inverse of parse_address().
std::string address_text(const Address& address);
/// Whether the host is written as a loopback address or as localhost. Debian gives a machine's own
/// name the loopback address 127.0.1.1 too, which a user does not expect.
bool names_loopback(const Address& address);

}  // namespace wzvc
