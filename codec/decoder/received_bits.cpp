#include "codec/decoder/received_bits.h"

#include <algorithm>

#include "codec/format/segments.h"

namespace wzvc {

ReceivedBits::ReceivedBits(FrameChannel& channel, const CodingHeader& header, FrameLayout& layout)
    : channel_(&channel) {
  layout.read_frame_header([&](size_t count) {
    Bits bits = channel.header(count);
    transcript_.insert(transcript_.end(), bits.begin(), bits.end());
    return bits;
  });
  header_length_ = transcript_.size();
  segments_.resize(layout.segment_count());
  layout.for_each_word([&](const Word& word) {
    const SyndromeCode& code = shared_code(header.code, word.shape);
    segments_[word.segment] = {{}, code.syndrome_length(), code.check_length()};
  });
  if (const StoredFrame* sent = channel.sent_unasked()) {
    for (size_t index = kHeaderSegment + 1; index < segments_.size(); ++index) {
      const ByteSpan packed = sent->segment(index);
      Segment& segment = segments_[index];
      unpack_bits(packed, 0, std::min(8 * packed.size(), segment.full_length), segment.bits);
    }
  }
}

void ReceivedBits::want(size_t segment, size_t count) {
  count = std::min(count, full_length(segment));
  if (!has_feedback() || count <= arrived(segment).size()) return;
  wanted_[segment] = std::max(wanted_[segment], count);
}

void ReceivedBits::send() {
  if (wanted_.empty()) return;
  std::vector<Request> requests;
  for (const auto& [segment, count] : wanted_) {
    requests.push_back({segment, arrived(segment).size(), count - arrived(segment).size()});
  }
  wanted_.clear();
  const auto start = std::chrono::steady_clock::now();
  const Bits answers = channel_->fetch(requests);
  waiting_seconds_ += seconds_since(start);
  ++requests_;
  transcript_.insert(transcript_.end(), answers.begin(), answers.end());
  auto next = answers.begin();
  for (const Request& request : requests) {
    Bits& bits = segments_[request.segment].bits;
    const auto end = next + static_cast<ptrdiff_t>(request.count);
    bits.insert(bits.end(), next, end);
    next = end;
  }
}

void ReceivedBits::take_index_code(const CodingHeader& header, const FrameRecord& record,
                                   const FrameLayout& layout, const std::vector<Indices>& indices,
                                   size_t stage) {
  wanted_.clear();
  const IndexRequest request = request_index_code(layout, indices, stage);
  const auto start = std::chrono::steady_clock::now();
  index_code_ = channel_->fetch_index_code(request);
  waiting_seconds_ += seconds_since(start);
  ++requests_;
  // As syndromes, the indices take the decoder's usual way, and so give the usual pictures.
  const StoredFrame whole = open_segments(
      header, record,
      encode_segments(header, layout,
                      read_index_code(record, layout, request, indices, index_code_), {}));
  for (size_t index = kHeaderSegment + 1; index < segments_.size(); ++index) {
    Segment& segment = segments_[index];
    Bits bits = whole.answer(std::array{Request{index, 0, segment.full_length}});
    if (!std::equal(segment.bits.begin(), segment.bits.end(), bits.begin())) {
      fail<DamageError>("the index code of frame {} contradicts its syndromes", record.number);
    }
    segment.computed = bits.size() - segment.bits.size();
    segment.bits = std::move(bits);
  }
}

Bytes ReceivedBits::transcript() const {
  if (!has_feedback()) return channel_->sent_unasked()->bytes();
  Bytes bytes = pack_bits(transcript_);
  bytes.insert(bytes.end(), index_code_.begin(), index_code_.end());
  return bytes;
}

FrameBits ReceivedBits::account() const {
  FrameBits bits;
  bits.header = header_length_;
  bits.indices = 8 * index_code_.size();
  for (const Segment& segment : segments_) {
    const size_t sent = segment.bits.size() - segment.computed;
    const size_t check = std::min(sent, segment.check_length);
    bits.check += check;
    bits.syndrome += sent - check;
  }
  bits.framing = 8 * transcript().size() - bits.total();
  return bits;
}

}  // namespace wzvc
