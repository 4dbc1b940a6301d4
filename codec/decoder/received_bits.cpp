#include "codec/decoder/received_bits.h"

#include <algorithm>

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

Bytes ReceivedBits::transcript() const {
  return has_feedback() ? pack_bits(transcript_) : channel_->sent_unasked()->bytes();
}

FrameBits ReceivedBits::account() const {
  FrameBits bits;
  bits.header = header_length_;
  for (const Segment& segment : segments_) {
    const size_t check = std::min(segment.bits.size(), segment.check_length);
    bits.check += check;
    bits.syndrome += segment.bits.size() - check;
  }
  bits.framing = 8 * transcript().size() - bits.total();
  return bits;
}

}  // namespace wzvc
