#include "codec/format/group.h"

#include "support/error.h"

namespace wzvc {

void write_group(const Group& group, Bytes& out) {
  put_number(out, group.length());
  for (const Bytes& frame : group.frames) put_sized(out, frame);
  out.insert(out.end(), group.key.begin(), group.key.end());
}

Group read_group(ByteSpan bytes, int max_gop) {
  if (!looks_like_group(bytes, max_gop))
    fail<DamageError>("a GOP is damaged: its parts do not fit");
  ByteReader reader(bytes, "a GOP");
  Group group;
  group.frames.resize(reader.number(max_gop) - 1);
  for (Bytes& frame : group.frames) {
    const ByteSpan part = reader.sized();
    frame.assign(part.begin(), part.end());
  }
  group.key.assign(reader.rest().begin(), reader.rest().end());
  return group;
}

bool looks_like_group(ByteSpan bytes, int max_gop) {
  constexpr uint8_t kIdrSliceHeader = 0x65;
  const uint64_t length = take_number(bytes).value_or(0);
  if (length == 0 || length > static_cast<uint64_t>(max_gop)) return false;
  for (uint64_t frame = 1; frame < length; ++frame) {
    const auto size = take_number(bytes);
    if (!size || *size > bytes.size()) return false;
    bytes = bytes.subspan(*size);
  }
  return !bytes.empty() && bytes[0] == kIdrSliceHeader;
}

StoredFrame::StoredFrame(Bytes bytes) : bytes_(std::move(bytes)) {
  ByteReader reader(bytes_, "a Wyner-Ziv frame");
  while (!reader.rest().empty()) {
    const ByteSpan part = reader.sized();
    strings_.emplace_back(part.data() - bytes_.data(), part.size());
  }
}

ByteSpan StoredFrame::string(size_t index) const {
  if (index >= strings_.size()) {
    fail<DamageError>("string {} was asked of a frame that has {}", index, strings_.size());
  }
  return ByteSpan(bytes_).subspan(strings_[index].first, strings_[index].second);
}

Bits StoredFrame::answer(std::span<const Request> requests) const {
  Bits bits;
  for (const Request& request : requests) {
    const ByteSpan packed = string(request.string);
    const size_t length = 8 * packed.size();
    if (request.first > length || request.count > length - request.first) {
      fail<DamageError>("{} bits from bit {} were asked of a string of {}", request.count,
                        request.first, length);
    }
    unpack_bits(packed, request.first, request.count, bits);
  }
  return bits;
}

}  // namespace wzvc
