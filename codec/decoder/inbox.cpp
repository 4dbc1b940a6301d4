#include "codec/decoder/inbox.h"

#include <algorithm>

namespace wzvc {

Inbox::Inbox(FrameChannel& channel, const CodingHeader& header, FrameLayout& layout)
    : channel_(&channel), header_length_(layout.frame_header_length()) {
  transcript_ = channel.header(header_length_);
  layout.read_frame_header(transcript_);
  strings_.resize(layout.string_count());
  layout.for_each_word([&](const Word& word) {
    const SyndromeCode& code = shared_code(header.code, word.shape);
    strings_[word.string] = {{}, code.syndrome_length(), code.check_length()};
  });
  if (const StoredFrame* sent = channel.sent_unasked()) {
    for (size_t index = kHeaderString + 1; index < strings_.size(); ++index) {
      const ByteSpan packed = sent->string(index);
      String& string = strings_[index];
      unpack_bits(packed, 0, std::min(8 * packed.size(), string.full_length), string.bits);
    }
  }
}

void Inbox::want(size_t string, size_t count) {
  count = std::min(count, full_length(string));
  if (!has_feedback() || count <= arrived(string).size()) return;
  wanted_[string] = std::max(wanted_[string], count);
}

void Inbox::send() {
  if (wanted_.empty()) return;
  std::vector<Request> requests;
  for (const auto& [string, count] : wanted_) {
    requests.push_back({string, arrived(string).size(), count - arrived(string).size()});
  }
  wanted_.clear();
  const Bits answers = channel_->fetch(requests);
  ++requests_;
  transcript_.insert(transcript_.end(), answers.begin(), answers.end());
  auto next = answers.begin();
  for (const Request& request : requests) {
    Bits& bits = strings_[request.string].bits;
    const auto end = next + static_cast<ptrdiff_t>(request.count);
    bits.insert(bits.end(), next, end);
    next = end;
  }
}

Bytes Inbox::transcript() const {
  return has_feedback() ? pack_bits(transcript_) : channel_->sent_unasked()->bytes();
}

FrameBits Inbox::account() const {
  FrameBits bits;
  bits.header = header_length_;
  for (const String& string : strings_) {
    const size_t check = std::min(string.bits.size(), string.check_length);
    bits.check += check;
    bits.syndrome += string.bits.size() - check;
  }
  const size_t bytes = transcript().size();
  bits.framing = 8 * (number_size(bytes) + bytes) - bits.total();
  return bits;
}

}  // namespace wzvc
