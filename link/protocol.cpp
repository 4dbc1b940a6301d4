#include "link/protocol.h"

#include <algorithm>
#include <array>

#include "support/error.h"

namespace wzvc {
namespace {

constexpr std::array<uint8_t, 3> kGreeting = {'W', 'Z', 'L'};
constexpr uint8_t kGreetingVersion = 1;
constexpr uint8_t kTlsHandshake = 22;  // The first byte of a TLS connection.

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

std::optional<Greeting> MessageReader::hello() {
  for (const uint8_t letter : kGreeting) {
    const auto byte = bytes(1);
    if (!byte) return std::nullopt;
    if (letter == kGreeting[0] && byte->front() == kTlsHandshake) {
      fail("it wants an encrypted link; give both ends the same --key");
    }
    if (byte->front() != letter) fail("it does not speak the wzvc protocol; check the port");
  }
  const auto version = bytes(1);
  if (version && version->front() != kGreetingVersion) {
    fail(ErrorKind::kTooNew,
         "it speaks protocol version {}, which this end does not; use the same wzvc at both ends",
         version->front());
  }
  const size_t start = position_;
  const auto milliseconds = version ? number() : std::nullopt;
  if (!milliseconds) return std::nullopt;
  const size_t padding = position_ - start - number_size(*milliseconds);
  return Greeting{static_cast<double>(*milliseconds) / 1000, 1 + static_cast<int>(padding)};
}

Bytes hello_message(double timeout, int newest_protocol) {
  Bytes message = {kGreeting[0], kGreeting[1], kGreeting[2], kGreetingVersion};
  put_number(message, static_cast<uint64_t>(timeout * 1000));
  for (int version = 1; version < newest_protocol; ++version) {
    message.back() |= 128;
    message.push_back(0);
  }
  return message;
}

void check_timeout(double seconds) {
  if (!(seconds >= 0.1 && seconds <= 1e6)) {
    fail<UsageError>("the time-out is {} s, and must be from 0.1 to a million", seconds);
  }
}

void Heartbeat::check_peer() const {
  if (seconds_since(heard_) > timeout_) {
    fail("it has stalled for {} s (see --timeout)", timeout_);
  }
}

Bytes terms_message(const Terms& terms) {
  Bytes payload;
  put_number(payload, terms.latency);
  put_number(payload, terms.instructs ? 1 : 0);
  put_number(payload, terms.segment);
  return block_message(kTagTerms, payload);
}

Terms read_terms(ByteSpan block) {
  // A later protocol may add numbers.
  ByteReader in(block, "the terms of the link");
  Terms terms;
  terms.latency = static_cast<int>(in.number(INT32_MAX));
  terms.instructs = in.number(1) != 0;
  terms.segment = static_cast<int64_t>(in.number(int64_t{1} << 50));
  return terms;
}

Bytes header_message(const FileHeader& header) {
  Bytes payload = write_header(header);
  if (header.format == 1) return block_message(kTagFormat1Header, payload);
  payload.insert(payload.begin(), static_cast<uint8_t>(header.format));
  return block_message(kTagHeader, payload);
}

FileHeader read_header_message(uint8_t tag, ByteSpan block) {
  if (tag == kTagFormat1Header) return read_header(block, 1, false);
  if (block.empty() || block[0] < 2 || block[0] > kNewestFormat) {
    fail("it sent a format that was not offered");
  }
  return read_header(block.subspan(1), block[0], false);
}

Bytes block_message(Tag tag, ByteSpan payload) {
  Bytes message = {tag};
  put_sized(message, payload);
  put_crc(message, crc32(payload));
  return message;
}

}  // namespace wzvc
