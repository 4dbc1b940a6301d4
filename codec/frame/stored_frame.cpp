#include "codec/frame/stored_frame.h"

#include <utility>

#include "support/error.h"

namespace wzvc {
namespace {

void sort_bits(const InvertibleCode& code, ByteSpan packed, const Request& request, Bits& bits) {
  const size_t check = code.check_length();
  const std::span<const uint16_t> order = code.order();
  bits.resize(bits.size() + request.count);
  uint8_t* next = bits.data() + bits.size() - request.count;
  for (size_t k = request.first, end = k + request.count; k < end; ++k) {
    const size_t place = k >= check && k - check < order.size() ? check + order[k - check] : k;
    *next++ = (packed[place / 8] >> (place % 8)) & 1;
  }
}

}  // namespace

StoredFrame::StoredFrame(Bytes bytes) : bytes_(std::move(bytes)) {
  ByteReader reader(bytes_, "a Wyner-Ziv frame");
  while (!reader.rest().empty()) {
    const ByteSpan part = reader.sized();
    syndrome_buffers_.push_back({static_cast<size_t>(part.data() - bytes_.data()), part.size()});
  }
}

ByteSpan StoredFrame::syndrome_buffer(size_t index) const {
  if (index >= syndrome_buffers_.size()) {
    fail<DamageError>("syndrome buffer {} was asked of a frame that has {}", index,
                      syndrome_buffers_.size());
  }
  return ByteSpan(bytes_).subspan(syndrome_buffers_[index].start, syndrome_buffers_[index].size);
}

void StoredFrame::set_unsorted(size_t index, const InvertibleCode& code) {
  if (8 * syndrome_buffer(index).size() < code.syndrome_length()) {
    fail<DamageError>("syndrome buffer {} of a frame is too short for its syndrome", index);
  }
  syndrome_buffers_[index].unsorted = &code;
}

Bits StoredFrame::answer(std::span<const Request> requests) const {
  Bits bits;
  for (const Request& request : requests) {
    const ByteSpan packed = syndrome_buffer(request.syndrome_buffer);
    const size_t length = 8 * packed.size();
    if (request.first > length || request.count > length - request.first) {
      fail<DamageError>("{} bits from bit {} were asked of a syndrome buffer of {}", request.count,
                        request.first, length);
    }
    if (const InvertibleCode* code = syndrome_buffers_[request.syndrome_buffer].unsorted) {
      sort_bits(*code, packed, request, bits);
    } else {
      unpack_bits(packed, request.first, request.count, bits);
    }
  }
  return bits;
}

}  // namespace wzvc
