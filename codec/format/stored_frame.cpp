#include "codec/format/stored_frame.h"

#include "support/error.h"

namespace wzvc {

StoredFrame::StoredFrame(Bytes bytes) : bytes_(std::move(bytes)) {
  ByteReader reader(bytes_, "a Wyner-Ziv frame");
  while (!reader.rest().empty()) {
    const ByteSpan part = reader.sized();
    segments_.emplace_back(part.data() - bytes_.data(), part.size());
  }
}

ByteSpan StoredFrame::segment(size_t index) const {
  if (index >= segments_.size()) {
    fail<DamageError>("segment {} was asked of a frame that has {}", index, segments_.size());
  }
  return ByteSpan(bytes_).subspan(segments_[index].first, segments_[index].second);
}

Bits StoredFrame::answer(std::span<const Request> requests) const {
  Bits bits;
  for (const Request& request : requests) {
    const ByteSpan packed = segment(request.segment);
    const size_t length = 8 * packed.size();
    if (request.first > length || request.count > length - request.first) {
      fail<DamageError>("{} bits from bit {} were asked of a segment of {}", request.count,
                        request.first, length);
    }
    unpack_bits(packed, request.first, request.count, bits);
  }
  return bits;
}

}  // namespace wzvc
