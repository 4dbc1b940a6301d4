#pragma once

#include <filesystem>
#include <memory>
#include <string_view>

struct ssl_ctx_st;

namespace wzvc {

/// The start of the error message when a peer has another key, or none.
inline constexpr std::string_view kWrongKey = "it does not have this key";

/// A secret that both ends of a link share. With one, the link is TLS 1.3 with a pre-shared key and
/// a fresh key exchange, and no other handshake succeeds. Copies share the secret.
class LinkKey {
 public:
  /// No key: the link is plain text.
  LinkKey() = default;
  /// An empty path gives no key. Throws a UsageError if the key is too short.
  explicit LinkKey(const std::filesystem::path& file);

  explicit operator bool() const { return context_ != nullptr; }
  /// For connections in either role. It lives as long as any copy of this object.
  ssl_ctx_st* context() const { return context_.get(); }

 private:
  std::shared_ptr<ssl_ctx_st> context_;
};

}  // namespace wzvc
