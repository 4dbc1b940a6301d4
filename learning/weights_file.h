#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "learning/network.h"

/// docs/research/training.md gives the format of a weights file.
namespace wzvc {

struct WeightsHeader {
  static constexpr int kVersion = 1;

  bool sealed = false;  // Stored streams depend on it, and the trainer leaves it alone.
  uint32_t hash = 0;    // The CRC-32 of `layers`.
  std::string_view layers;
};

/// Throws an Error if `file` is no weights file of a known version.
WeightsHeader read_weights_header(std::string_view file);

/// A weights file that is compiled in, and its network, which is read on first use.
class StoredNetwork {
 public:
  /// A released decoder names the hash that it needs.
  StoredNetwork(std::string_view file, std::optional<uint32_t> needed_hash)
      : file_(file), needed_hash_(needed_hash) {}

  uint32_t hash() const { return read_weights_header(file_).hash; }
  /// Throws an Error unless the layers have their own hash and the needed one. Safe from any
  /// thread.
  const Network& network() const;

 private:
  std::string_view file_;
  std::optional<uint32_t> needed_hash_;
  mutable std::optional<Network> network_;
};

}  // namespace wzvc
