#include "codec/format/container.h"

#include <algorithm>

#include "support/error.h"

namespace wzvc {
namespace {

constexpr size_t kSignatureSize = 4;
/// How far ahead a group may claim to be and still be believed after damage.
constexpr uint32_t kMaxLostFrames = 1 << 16;

/// The last record: a group of no frames.
bool is_end_mark(ByteSpan payload) {
  return payload.size() == 1 && payload[0] == 0;
}

}  // namespace

size_t group_overhead(const Group& group) {
  size_t payload = number_size(group.length()) + group.key.size();
  for (const Bytes& frame : group.frames) payload += number_size(frame.size()) + frame.size();
  return number_size(payload) + number_size(group.length()) + kCrcSize;
}

ContainerWriter::ContainerWriter(const FileHeader& header, Sink sink) : sink_(std::move(sink)) {
  sink_(Bytes{'W', 'Z', static_cast<uint8_t>(header.decoder ? 'S' : 'B'), kFormatVersion});
  size_ = kSignatureSize;
  write_record(write_header(header));
}

void ContainerWriter::write(const Group& group) {
  payload_.clear();
  write_group(group, payload_);
  write_record(payload_);
  frames_ += group.length();
}

void ContainerWriter::finish() {
  write_record(Bytes{0});
}

void ContainerWriter::write_record(ByteSpan payload) {
  Bytes length;
  put_number(length, payload.size());
  // Folding the frame number into the check costs no bits. It catches a record that is out of
  // place, and tells a reader that has skipped damage where it is.
  Bytes trailer;
  put_crc(trailer, crc32(payload, crc32(length)) ^ static_cast<uint32_t>(frames_));
  for (const ByteSpan part : {ByteSpan(length), payload, ByteSpan(trailer)}) {
    sink_(part);
    size_ += part.size();
  }
}

ContainerReader::ContainerReader(Source source, std::string name)
    : source_(std::move(source)), name_(std::move(name)) {
  const bool received_stream = read_signature();
  const auto record = peek_record();
  if (!record && ran_out_) fail("{} is cut short inside its header; copy it again", name_);
  if (!record || frame_number_in_check(*record) != 0) {
    fail("{} has a damaged header, so nothing in it can be decoded; copy it again", name_);
  }
  try {
    header_ = read_header(record->payload, received_stream);
  } catch (const Error& error) {
    fail("cannot decode {}: {}", name_, error.what());
  }
  consume(record->size);
  max_record_ = header_.coding.max_group_size();
}

bool ContainerReader::read_signature() {
  fill(kSignatureSize);
  const ByteSpan start = window();
  if (start.empty()) fail("{} is empty; make a buffer with wzenc", name_);
  if (start.size() < kSignatureSize && start[0] == 'W') {
    fail("{} is cut short inside its header; copy it again", name_);
  }
  if (start[0] != 'W' || start[1] != 'Z' || (start[2] != 'B' && start[2] != 'S')) {
    fail("{} is not a wzvc buffer or stream; make one with wzenc", name_);
  }
  if (start[3] != kFormatVersion) {
    fail(
        "{} has format version {}, and this wzvc reads version {}; it is damaged or needs a newer "
        "wzvc",
        name_, start[3], kFormatVersion);
  }
  const bool received_stream = start[2] == 'S';
  consume(kSignatureSize);
  return received_stream;
}

std::optional<Group> ContainerReader::next() {
  const auto record = peek_record();
  if (!record && ran_out_) {
    fail<DamageError>("{} is cut short after {} frames (byte {}); copy it again", name_, frames_,
                      position_);
  }
  if (!record || frame_number_in_check(*record) != static_cast<uint32_t>(frames_)) {
    fail<DamageError>("{} is damaged after {} frames (byte {}): a checksum fails; copy it again",
                      name_, frames_, position_);
  }
  if (is_end_mark(record->payload)) {
    consume(record->size);
    if (fill(1)) {
      fail<DamageError>("{} goes on after its end (byte {}); files cannot be joined", name_,
                        position_);
    }
    return std::nullopt;
  }
  Group group = read_group(record->payload, frames_ == 0 ? 1 : header_.coding.max_gop);
  consume(record->size);
  frames_ += group.length();
  return group;
}

std::optional<int64_t> ContainerReader::skip_damage() {
  for (; fill(1); consume(1)) {
    const auto record = peek_record();
    if (!record) continue;
    if (!is_end_mark(record->payload) &&
        !looks_like_group(record->payload, header_.coding.max_gop)) {
      continue;
    }
    const uint32_t lost = frame_number_in_check(*record) - static_cast<uint32_t>(frames_);
    if (lost >= kMaxLostFrames) continue;
    // An intact first record that is no lone key frame would fail in next() again.
    if (frames_ + lost == 0 && record->payload[0] > 1) continue;
    // Two bytes look like an end mark too often to trust one that is not at the end.
    if (is_end_mark(record->payload) && fill(record->size + 1)) continue;
    frames_ += lost;
    return lost;
  }
  return std::nullopt;
}

bool ContainerReader::fill(size_t count) {
  // Memory grows only as bytes arrive, whatever a damaged length claims.
  constexpr size_t kReadSize = 1 << 16;
  while (window().size() < count) {
    if (start_ > buffer_.size() / 2) {
      buffer_.erase(buffer_.begin(), buffer_.begin() + static_cast<ptrdiff_t>(start_));
      start_ = 0;
    }
    const size_t old_size = buffer_.size();
    if (at_end_) return false;
    buffer_.resize(old_size + kReadSize);
    const size_t arrived = source_(std::span(buffer_).subspan(old_size));
    buffer_.resize(old_size + arrived);
    at_end_ = arrived == 0;
  }
  return true;
}

void ContainerReader::consume(size_t count) {
  start_ += count;
  position_ += count;
}

std::optional<ContainerReader::Record> ContainerReader::peek_record() {
  constexpr size_t kSmallestRecord = 2 + kCrcSize;
  ran_out_ = !fill(kSmallestRecord);
  if (ran_out_) return std::nullopt;
  ByteSpan rest = window().first(kSmallestRecord);
  const auto size = take_number(rest);
  if (!size || *size == 0 || *size > max_record_) return std::nullopt;
  const size_t prefix = kSmallestRecord - rest.size();
  ran_out_ = !fill(prefix + *size + kCrcSize);
  if (ran_out_) return std::nullopt;
  return Record{window().subspan(prefix, *size), prefix + *size + kCrcSize};
}

uint32_t ContainerReader::frame_number_in_check(const Record& record) const {
  const size_t covered = record.size - kCrcSize;
  return crc32(window().first(covered)) ^ read_crc(window().subspan(covered));
}

}  // namespace wzvc
