#include "learning/weights_file.h"

#include "support/crc32.h"
#include "support/error.h"
#include "support/fork_safe_mutex.h"

namespace wzvc {
namespace {

constexpr std::string_view kMagic = "WZNW";
constexpr size_t kHeaderSize = 10;

}  // namespace

WeightsHeader read_weights_header(std::string_view file) {
  if (!file.starts_with(kMagic) || file.size() < kHeaderSize) {
    fail("this is no weights file; write one with scripts/train");
  }
  const auto byte = [&](size_t at) { return uint32_t{static_cast<uint8_t>(file[at])}; };
  if (byte(4) != WeightsHeader::kVersion) {
    fail("the weights file has version {}, and this wzvc reads version {}; use a newer wzvc",
         byte(4), WeightsHeader::kVersion);
  }
  return {byte(5) != 0, byte(6) | byte(7) << 8 | byte(8) << 16 | byte(9) << 24,
          file.substr(kHeaderSize)};
}

const Network& StoredNetwork::network() const {
  static ForkSafeMutex mutex;
  const std::lock_guard lock(mutex);
  if (network_) return *network_;
  const WeightsHeader header = read_weights_header(file_);
  const uint32_t actual =
      crc32({reinterpret_cast<const uint8_t*>(header.layers.data()), header.layers.size()});
  const uint32_t needed = needed_hash_.value_or(header.hash);
  if (actual != header.hash || actual != needed) {
    fail("a weights file has the hash {:08x} in place of {:08x}; restore it and build again",
         actual, actual != needed ? needed : header.hash);
  }
  return network_.emplace(header.layers);
}

}  // namespace wzvc
