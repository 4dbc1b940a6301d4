#include "api/transport/link_key.h"

#include <openssl/evp.h>
#include <openssl/ssl.h>

#include <algorithm>
#include <array>
#include <cctype>

#include "support/error.h"
#include "support/files/input_file.h"

namespace wzvc {
namespace {

constexpr size_t kShortestKey = 32;
constexpr size_t kLongestKey = 4096;
constexpr std::array<unsigned char, 4> kIdentity = {'w', 'z', 'v', 'c'};
constexpr std::string_view kHowToMakeKey =
    "make one with: (umask 077; head -c 32 /dev/urandom | base64 >link.key)";

/// The SHA-256 of the key file, which has the length that the cipher suites need.
using Secret = std::array<unsigned char, 32>;

int secret_index() {
  static const int index = SSL_CTX_get_ex_new_index(0, nullptr, nullptr, nullptr, nullptr);
  return index;
}

Secret read_secret(const std::filesystem::path& path) {
  if (path == "-") fail<UsageError>("the key cannot come from standard input; name a file");
  std::array<uint8_t, kLongestKey + 1> bytes = {};
  size_t size = InputFile(path).read(bytes);
  if (size > kLongestKey) {
    fail<UsageError>("'{}' is over {} bytes, so it is probably no key; {}", path.string(),
                     kLongestKey, kHowToMakeKey);
  }
  // An editor may add or change the line ending of a key that is text.
  const auto is_text = [](uint8_t byte) {
    return byte < 128 && (std::isprint(byte) != 0 || std::isspace(byte) != 0);
  };
  if (std::all_of(bytes.begin(), bytes.begin() + size, is_text)) {
    while (size > 0 && std::isspace(bytes[size - 1]) != 0) --size;
  }
  if (size < kShortestKey) {
    fail<UsageError>("the key in '{}' has {} bytes, and needs at least {}; {}", path.string(), size,
                     kShortestKey, kHowToMakeKey);
  }
  Secret secret;
  const int status = EVP_Digest(bytes.data(), size, secret.data(), nullptr, EVP_sha256(), nullptr);
  OPENSSL_cleanse(bytes.data(), bytes.size());
  if (status != 1) fail("OpenSSL has no SHA-256; check its configuration");
  return secret;
}

/// Null if it cannot be made.
SSL_SESSION* make_session(SSL* ssl) {
  constexpr std::array<unsigned char, 2> kAes128GcmSha256 = {0x13, 0x01};
  const auto* secret =
      static_cast<const Secret*>(SSL_CTX_get_ex_data(SSL_get_SSL_CTX(ssl), secret_index()));
  const SSL_CIPHER* cipher = SSL_CIPHER_find(ssl, kAes128GcmSha256.data());
  SSL_SESSION* session = cipher != nullptr ? SSL_SESSION_new() : nullptr;
  if (session != nullptr &&
      SSL_SESSION_set1_master_key(session, secret->data(), secret->size()) == 1 &&
      SSL_SESSION_set_cipher(session, cipher) == 1 &&
      SSL_SESSION_set_protocol_version(session, TLS1_3_VERSION) == 1) {
    return session;
  }
  SSL_SESSION_free(session);
  return nullptr;
}

int offer_key(SSL* ssl, const EVP_MD* /*digest*/, const unsigned char** identity, size_t* length,
              SSL_SESSION** session) {
  *identity = kIdentity.data();
  *length = kIdentity.size();
  *session = make_session(ssl);
  return *session != nullptr ? 1 : 0;
}

int find_key(SSL* ssl, const unsigned char* identity, size_t length, SSL_SESSION** session) {
  *session =
      std::ranges::equal(std::span(identity, length), kIdentity) ? make_session(ssl) : nullptr;
  return *session != nullptr ? 1 : 0;
}

void free_context(SSL_CTX* context) {
  if (context == nullptr) return;
  auto* secret = static_cast<Secret*>(SSL_CTX_get_ex_data(context, secret_index()));
  if (secret != nullptr) OPENSSL_cleanse(secret, sizeof *secret);
  delete secret;
  SSL_CTX_free(context);
}

}  // namespace

LinkKey::LinkKey(const std::filesystem::path& file) {
  if (file.empty()) return;
  auto secret = std::make_unique<Secret>(read_secret(file));
  context_ = {SSL_CTX_new(TLS_method()), free_context};
  SSL_CTX* context = context_.get();
  // ChaCha20 comes first, because small ARM boards have no instructions for AES.
  if (context == nullptr || SSL_CTX_set_min_proto_version(context, TLS1_3_VERSION) != 1 ||
      SSL_CTX_set_ciphersuites(context, "TLS_CHACHA20_POLY1305_SHA256:TLS_AES_128_GCM_SHA256") !=
          1 ||
      SSL_CTX_set_ex_data(context, secret_index(), secret.get()) != 1) {
    fail("this OpenSSL cannot make TLS 1.3 connections; check its configuration");
  }
  std::ignore = secret.release();  // For free_context().
  SSL_CTX_set_psk_use_session_callback(context, offer_key);
  SSL_CTX_set_psk_find_session_callback(context, find_key);
  SSL_CTX_set_num_tickets(context, 0);
  SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
}

}  // namespace wzvc
