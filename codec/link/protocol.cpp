#include "codec/link/protocol.h"

#include <algorithm>
#include <array>

#include "support/error.h"

namespace wzvc {
namespace {

constexpr std::array<uint8_t, 3> kGreeting = {'W', 'Z', 'L'};

}  // namespace

int window_frames(int max_gop) {
  return std::max(64, 2 * max_gop);
}

void MessageReader::add(ByteSpan bytes) {
  buffer_.erase(buffer_.begin(), buffer_.begin() + static_cast<ptrdiff_t>(start_));
  start_ = position_ = 0;
  buffer_.insert(buffer_.end(), bytes.begin(), bytes.end());
}

std::optional<uint8_t> MessageReader::peek() const {
  return position_ < buffer_.size() ? std::optional(buffer_[position_]) : std::nullopt;
}

std::optional<ByteSpan> MessageReader::bytes(size_t count) {
  if (buffer_.size() - position_ < count) return std::nullopt;
  position_ += count;
  return ByteSpan(buffer_).subspan(position_ - count, count);
}

std::optional<uint64_t> MessageReader::number() {
  ByteSpan rest = ByteSpan(buffer_).subspan(position_);
  const auto value = take_number(rest);
  if (!value && rest.size() >= kMaxNumberSize) fail("it sent a number without end");
  position_ = buffer_.size() - rest.size();
  return value;
}

std::optional<ByteSpan> MessageReader::checked_block(uint64_t max_size) {
  const auto size = number();
  if (size > max_size) fail("it announced {} bytes, where the limit is {}", *size, max_size);
  const auto block = size ? bytes(*size + kCrcSize) : std::nullopt;
  if (!block) return std::nullopt;
  if (crc32(block->first(*size)) != read_crc(block->last(kCrcSize))) {
    fail("it sent a message whose checksum fails");
  }
  return block->first(*size);
}

std::optional<double> MessageReader::hello() {
  for (const uint8_t letter : kGreeting) {
    const auto byte = bytes(1);
    if (!byte) return std::nullopt;
    if (byte->front() != letter) fail("it does not speak the wzvc protocol; check the port");
  }
  const auto version = bytes(1);
  if (version && version->front() != kProtocolVersion) {
    fail("it speaks protocol version {}, and this end speaks {}; use the same wzvc at both ends",
         version->front(), kProtocolVersion);
  }
  const auto milliseconds = version ? number() : std::nullopt;
  if (!milliseconds) return std::nullopt;
  return static_cast<double>(*milliseconds) / 1000;
}

Bytes hello_message(double timeout) {
  Bytes message = {kGreeting[0], kGreeting[1], kGreeting[2], kProtocolVersion};
  put_number(message, static_cast<uint64_t>(timeout * 1000));
  return message;
}

Bytes block_message(Tag tag, ByteSpan payload) {
  Bytes message = {tag};
  put_sized(message, payload);
  put_crc(message, crc32(payload));
  return message;
}

}  // namespace wzvc
