#include "codec/format/stored_frame.h"

#include <utility>

#include "support/error.h"

namespace wzvc {
namespace {

void sort_bits(const InvertibleCode& code, ByteSpan packed, const Request& request, Bits& bits) {
  const size_t check = code.check_length();
  const std::span<const uint16_t> order = code.order();
  for (size_t k = request.first; k < request.first + request.count; ++k) {
    const size_t place = k >= check && k - check < order.size() ? check + order[k - check] : k;
    bits.push_back((packed[place / 8] >> (place % 8)) & 1);
  }
}

}  // namespace

StoredFrame::StoredFrame(Bytes bytes) : bytes_(std::move(bytes)) {
  ByteReader reader(bytes_, "a Wyner-Ziv frame");
  while (!reader.rest().empty()) {
    const ByteSpan part = reader.sized();
    segments_.push_back({static_cast<size_t>(part.data() - bytes_.data()), part.size()});
  }
}

ByteSpan StoredFrame::segment(size_t index) const {
  if (index >= segments_.size()) {
    fail<DamageError>("segment {} was asked of a frame that has {}", index, segments_.size());
  }
  return ByteSpan(bytes_).subspan(segments_[index].start, segments_[index].size);
}

void StoredFrame::set_unsorted(size_t index, const InvertibleCode& code) {
  if (8 * segment(index).size() < code.syndrome_length()) {
    fail<DamageError>("segment {} of a frame is too short for its syndrome", index);
  }
  segments_[index].unsorted = &code;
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
    if (const InvertibleCode* code = segments_[request.segment].unsorted) {
      sort_bits(*code, packed, request, bits);
    } else {
      unpack_bits(packed, request.first, request.count, bits);
    }
  }
  return bits;
}

}  // namespace wzvc
