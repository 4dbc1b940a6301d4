#include "codec/format/container.h"

#include <algorithm>

#include "support/error.h"

namespace wzvc {
namespace {

constexpr size_t kSignatureSize = 4;
/// How far ahead a mini-GOP may claim to be and still be believed after damage.
constexpr uint32_t kMaxLostFrames = 1 << 16;

/// The last chunk: a mini-GOP of no frames.
bool is_end_mark(ByteSpan payload) {
  return payload.size() == 1 && payload[0] == 0;
}

/// Folding the frame number into the check costs no bits. It catches a chunk that is out of place,
/// and tells a reader that has skipped damage where it is.
void put_check(Bytes& bytes, uint32_t crc, int64_t frames) {
  put_crc(bytes, crc ^ static_cast<uint32_t>(frames));
}

}  // namespace

Bytes end_mark(int64_t frames) {
  Bytes chunk = {1, 0};  // Its length, and a mini-GOP of no frames.
  put_check(chunk, crc32(chunk), frames);
  return chunk;
}

std::vector<size_t> framing_bits(const FileHeader& header, const MiniGop& mini_gop) {
  Bytes payload;
  std::vector<size_t> bits = write_mini_gop(header, mini_gop, payload);
  size_t shared = 8 * (number_size(payload.size()) + payload.size() + kCrcSize);
  for (size_t k = 0; k < bits.size(); ++k) shared -= bits[k] + 8 * mini_gop.frames[k].bytes.size();
  bits[0] += shared;
  return bits;
}

ContainerWriter::ContainerWriter(const FileHeader& header, Sink sink)
    : header_(header), sink_(std::move(sink)) {
  sink_(Bytes{'W', 'Z', static_cast<uint8_t>(header.decoder ? 'S' : 'B'),
              static_cast<uint8_t>(header.format)});
  size_ = kSignatureSize;
  write_chunk(write_header(header));
}

void ContainerWriter::write(const MiniGop& mini_gop) {
  payload_.clear();
  write_mini_gop(header_, mini_gop, payload_);
  write_chunk(payload_);
  frames_ += mini_gop.length();
}

void ContainerWriter::finish() {
  const Bytes mark = end_mark(frames_);
  sink_(mark);
  size_ += mark.size();
}

void ContainerWriter::write_chunk(ByteSpan payload) {
  Bytes length;
  put_number(length, payload.size());
  Bytes trailer;
  put_check(trailer, crc32(payload, crc32(length)), frames_);
  for (const ByteSpan part : {ByteSpan(length), payload, ByteSpan(trailer)}) {
    sink_(part);
    size_ += part.size();
  }
}

ContainerReader::ContainerReader(Source source, std::string name)
    : source_(std::move(source)), name_(std::move(name)) {
  read_signature();
  const auto chunk = peek_chunk();
  if (!chunk && ran_out_)
    fail(ErrorKind::kCutShort, "{} is cut short inside its header; copy it again", name_);
  if (!chunk || frame_number_in_check(*chunk) != 0) {
    fail(ErrorKind::kCorrupt,
         "{} has a damaged header, so nothing in it can be decoded; copy it again", name_);
  }
  try {
    header_ = read_header(chunk->payload, header_.format, header_.decoder.has_value());
  } catch (const Error& error) {
    fail(kind_in_input(error), "cannot decode {}: {}", name_, error.what());
  }
  consume(chunk->size);
  max_chunk_ = header_.coding.max_mini_gop_size();
}

void ContainerReader::read_signature() {
  fill(kSignatureSize);
  const ByteSpan start = window();
  if (start.empty()) fail(ErrorKind::kCutShort, "{} is empty; make a buffer with wzenc", name_);
  if (start.size() < kSignatureSize && start[0] == 'W') {
    fail(ErrorKind::kCutShort, "{} is cut short inside its header; copy it again", name_);
  }
  if (start[0] != 'W' || start[1] != 'Z' || (start[2] != 'B' && start[2] != 'S')) {
    fail(ErrorKind::kCorrupt, "{} is not a wzvc buffer or stream; make one with wzenc", name_);
  }
  if (start[3] < 1 || start[3] > kNewestFormat) {
    fail(start[3] < 1 ? ErrorKind::kCorrupt : ErrorKind::kTooNew,
         "{} has format version {}, and this wzvc reads up to {}; it is damaged or needs a newer "
         "wzvc",
         name_, start[3], kNewestFormat);
  }
  header_.format = start[3];
  if (start[2] == 'S') header_.decoder.emplace();
  consume(kSignatureSize);
}

std::optional<MiniGop> ContainerReader::next() {
  const auto chunk = peek_chunk();
  if (!chunk && ran_out_) {
    fail<DamageError>(
        ErrorKind::kCutShort,
        "{} is cut short after {} frames (byte {}): its recording or its transfer was interrupted",
        name_, frames_, position_);
  }
  if (!chunk || frame_number_in_check(*chunk) != static_cast<uint32_t>(frames_)) {
    fail<DamageError>("{} is damaged after {} frames (byte {}): a checksum fails; copy it again",
                      name_, frames_, position_);
  }
  if (is_end_mark(chunk->payload)) {
    consume(chunk->size);
    if (fill(1)) {
      fail<DamageError>("{} goes on after its end (byte {}); files cannot be joined", name_,
                        position_);
    }
    return std::nullopt;
  }
  refused_ = position_;
  MiniGop mini_gop = read_mini_gop(header_, chunk->payload, frames_);
  consume(chunk->size);
  frames_ += mini_gop.length();
  return mini_gop;
}

std::optional<int64_t> ContainerReader::skip_damage() {
  for (; fill(1); consume(1)) {
    const auto chunk = peek_chunk();
    if (!chunk) continue;
    if (!is_end_mark(chunk->payload) && !looks_like_entry_point(header_, chunk->payload)) {
      continue;
    }
    const uint32_t lost = frame_number_in_check(*chunk) - static_cast<uint32_t>(frames_);
    if (lost >= kMaxLostFrames) continue;
    // An intact mini-GOP that next() has refused would be refused again.
    if (position_ == refused_) continue;
    // Two bytes look like an end mark too often to trust one that is not at the end.
    if (is_end_mark(chunk->payload) && fill(chunk->size + 1)) continue;
    frames_ += lost;
    return lost;
  }
  return std::nullopt;
}

void ContainerReader::jump_to(uint64_t position, int64_t frames) {
  buffer_.clear();
  start_ = 0;
  at_end_ = false;
  position_ = position;
  frames_ = frames;
}

std::optional<MiniGop> ContainerReader::find_key_frame(uint64_t end) {
  for (; position_ < end && fill(1); consume(1)) {
    const auto chunk = peek_chunk();
    if (!chunk || !looks_like_entry_point(header_, chunk->payload)) continue;
    const uint32_t first = frame_number_in_check(*chunk);
    if (first < static_cast<uint32_t>(header_.coding.history)) continue;
    MiniGop mini_gop = read_mini_gop(header_, chunk->payload, first);
    // Any bytes give some frame number. It is the right one if the next chunk agrees.
    const auto next = peek_chunk(chunk->size);
    if (!next || frame_number_in_check(*next) != first + mini_gop.length()) continue;
    frames_ = first;
    return mini_gop;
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

std::optional<ContainerReader::Chunk> ContainerReader::peek_chunk(size_t ahead) {
  constexpr size_t kSmallestChunk = 2 + kCrcSize;
  ran_out_ = !fill(ahead + kSmallestChunk);
  if (ran_out_) return std::nullopt;
  ByteSpan rest = window().subspan(ahead, kSmallestChunk);
  const auto size = take_number(rest);
  if (!size || *size == 0 || *size > max_chunk_) return std::nullopt;
  const size_t prefix = kSmallestChunk - rest.size();
  ran_out_ = !fill(ahead + prefix + *size + kCrcSize);
  if (ran_out_) return std::nullopt;
  return Chunk{window().subspan(ahead + prefix, *size),
               static_cast<size_t>(prefix + *size + kCrcSize), ahead};
}

uint32_t ContainerReader::frame_number_in_check(const Chunk& chunk) const {
  const size_t covered = chunk.size - kCrcSize;
  const ByteSpan bytes = window().subspan(chunk.ahead);
  return crc32(bytes.first(covered)) ^ read_crc(bytes.subspan(covered));
}

}  // namespace wzvc
