#include "codec/format/mini_gop.h"

#include <algorithm>

#include "codec/format/record_coding.h"
#include "support/error.h"

namespace wzvc {
namespace {

constexpr uint8_t kIdrSliceHeader = 0x65;

/// A mini-GOP's records and where its frames lie, before anything is copied.
struct Parts {
  std::vector<FrameRecord> records;
  std::vector<ByteSpan> frames;
};

// Format 1 stores no records: every mini-GOP follows the GOP rule and ends in a key frame. Its
// frames stand in display order.

std::vector<size_t> write_format_1(const FileHeader& header, const MiniGop& mini_gop, Bytes& out) {
  const int64_t first = mini_gop.first_number();
  std::vector<FrameRecord> records = mini_gop.records();
  for (FrameRecord& record : records) {
    record.timestamp.reset();
    record.restarts = false;
  }
  if (records != plan_mini_gop(header.coding, first, mini_gop.length(), FrameKind::kKey)) {
    fail("format 1 cannot hold how the frames from {} on were coded; use format 2", first);
  }
  std::vector<size_t> bits(mini_gop.length());
  std::vector<const Bytes*> shown(mini_gop.length());
  for (int k = 0; k < mini_gop.length(); ++k) {
    shown[records[k].number - first] = &mini_gop.frames[k].bytes;
    if (k > 0) bits[k] = 8 * number_size(mini_gop.frames[k].bytes.size());
  }
  for (int k = 0; k + 1 < mini_gop.length(); ++k) put_sized(out, *shown[k]);
  out.insert(out.end(), shown.back()->begin(), shown.back()->end());
  return bits;
}

std::optional<Parts> parse_format_1(const CodingHeader& header, ByteSpan bytes, int64_t first,
                                    int length) {
  std::vector<ByteSpan> shown;
  while (std::ssize(shown) + 1 < length) {
    const auto size = take_number(bytes);
    if (!size || *size > bytes.size()) return std::nullopt;
    shown.push_back(bytes.first(*size));
    bytes = bytes.subspan(*size);
  }
  shown.push_back(bytes);
  Parts parts = {plan_mini_gop(header, first, length, FrameKind::kKey), {}};
  for (const FrameRecord& record : parts.records)
    parts.frames.push_back(shown[record.number - first]);
  return parts;
}

// In format 2 the records and sizes come first, as bits. The first frame has what the others leave.

std::vector<size_t> write_format_2(const FileHeader& header, const MiniGop& mini_gop, Bytes& out) {
  RecordCoder coder(header.coding, mini_gop.first_number(), mini_gop.length());
  Bits table;
  std::vector<size_t> bits;
  for (const CodedFrame& frame : mini_gop.frames) {
    const size_t start = table.size();
    coder.write(frame.record, table);
    if (!bits.empty()) coder.write_size(frame.bytes.size(), table);
    bits.push_back(table.size() - start);
  }
  const Bytes packed = pack_bits(table);
  out.insert(out.end(), packed.begin(), packed.end());
  for (const CodedFrame& frame : mini_gop.frames) {
    out.insert(out.end(), frame.bytes.begin(), frame.bytes.end());
  }
  return bits;
}

std::optional<Parts> parse_format_2(const CodingHeader& header, ByteSpan bytes, int64_t first,
                                    int length) {
  RecordCoder coder(header, first, length);
  BitReader table(bytes);
  Parts parts;
  std::vector<uint64_t> sizes;
  for (int k = 0; k < length; ++k) {
    std::optional<FrameRecord> record = coder.read(table);
    if (!record) return std::nullopt;
    parts.records.push_back(std::move(*record));
    sizes.push_back(k == 0 ? 0 : coder.read_size(table));
  }
  bytes = table.rest();
  if (!table.good()) return std::nullopt;
  parts.frames.resize(length);
  for (int k = length - 1; k > 0; --k) {
    if (sizes[k] > bytes.size()) return std::nullopt;
    parts.frames[k] = bytes.last(sizes[k]);
    bytes = bytes.first(bytes.size() - sizes[k]);
  }
  parts.frames[0] = bytes;
  return parts;
}

/// Each number comes once, each reference is to a frame already coded, and each key frame is an IDR
/// slice.
bool is_consistent(const CodingHeader& header, const Parts& parts, int64_t first) {
  std::vector<bool> coded(parts.records.size());
  const auto in_mini_gop = [&](int64_t number) {
    return number >= first && number - first < std::ssize(coded);
  };
  const auto is_coded = [&](int64_t number) {
    if (in_mini_gop(number)) return static_cast<bool>(coded[number - first]);
    return number < first && number >= std::max<int64_t>(first - header.history, 0);
  };
  for (size_t k = 0; k < coded.size(); ++k) {
    const FrameRecord& record = parts.records[k];
    if (!in_mini_gop(record.number) || is_coded(record.number)) return false;
    if (!std::ranges::all_of(record.references, is_coded)) return false;
    const ByteSpan bytes = parts.frames[k];
    if (record.kind == FrameKind::kKey && (bytes.empty() || bytes[0] != kIdrSliceHeader)) {
      return false;
    }
    coded[record.number - first] = true;
  }
  return true;
}

std::optional<Parts> parse(const FileHeader& header, ByteSpan bytes, int64_t first) {
  const uint64_t length = take_number(bytes).value_or(0);
  if (length == 0 || length > static_cast<uint64_t>(header.coding.max_gop)) return std::nullopt;
  std::optional<Parts> parts = (header.format == 1 ? parse_format_1 : parse_format_2)(
      header.coding, bytes, first, static_cast<int>(length));
  return parts && is_consistent(header.coding, *parts, first) ? parts : std::nullopt;
}

}  // namespace

int64_t MiniGop::first_number() const {
  return std::ranges::min_element(frames, {},
                                  [](const CodedFrame& frame) { return frame.record.number; })
      ->record.number;
}

std::vector<FrameRecord> MiniGop::records() const {
  std::vector<FrameRecord> records;
  records.reserve(frames.size());
  for (const CodedFrame& frame : frames) records.push_back(frame.record);
  return records;
}

void MiniGop::renumber(int64_t offset) {
  for (CodedFrame& frame : frames) {
    frame.record.number += offset;
    for (int64_t& reference : frame.record.references) reference += offset;
  }
}

std::vector<size_t> write_mini_gop(const FileHeader& header, const MiniGop& mini_gop, Bytes& out) {
  put_number(out, mini_gop.length());
  return (header.format == 1 ? write_format_1 : write_format_2)(header, mini_gop, out);
}

MiniGop read_mini_gop(const FileHeader& header, ByteSpan bytes, int64_t first) {
  std::optional<Parts> parts = parse(header, bytes, first);
  if (!parts) fail<DamageError>("a mini-GOP is damaged: its parts do not fit");
  MiniGop mini_gop;
  for (size_t k = 0; k < parts->records.size(); ++k) {
    const ByteSpan frame = parts->frames[k];
    mini_gop.frames.push_back({std::move(parts->records[k]), Bytes(frame.begin(), frame.end())});
  }
  return mini_gop;
}

bool looks_like_entry_point(const FileHeader& header, ByteSpan bytes) {
  // Records count from the mini-GOP's start, so any place after a whole history will do.
  try {
    const std::optional<Parts> parts = parse(header, bytes, header.coding.history);
    return parts && std::ranges::count(parts->records, FrameKind::kKey, &FrameRecord::kind) > 0;
  } catch (const DamageError&) {
    return false;
  }
}

}  // namespace wzvc
