#include "codec/decoder/requests/received_bits.h"

#include <algorithm>

#include "codec/frame/initial_bits.h"
#include "codec/frame/syndromes.h"
#include "support/timing.h"

namespace wzvc {

ReceivedBits::ReceivedBits(FrameChannel& channel, const CodingHeader& header, FrameLayout& layout)
    : channel_(&channel), header_(&header), layout_(&layout) {
  layout.read_frame_header([&](size_t count) { return take_header(count); });
  header_length_ = transcript_.size();
  syndrome_buffers_.resize(layout.syndrome_buffer_count());
  layout.for_each_code_block([&](const CodeBlock& code_block) {
    const SyndromeCode& code = shared_code(header.code, code_block.shape);
    syndrome_buffers_[code_block.syndrome_buffer] = {
        {}, code.syndrome_length(), code.check_length()};
  });
  if (const StoredFrame* sent = channel.sent_unasked()) {
    for (size_t index = kHeaderBuffer + 1; index < syndrome_buffers_.size(); ++index) {
      const ByteSpan packed = sent->syndrome_buffer(index);
      SyndromeBuffer& syndrome_buffer = syndrome_buffers_[index];
      unpack_bits(packed, 0, std::min(8 * packed.size(), syndrome_buffer.full_length),
                  syndrome_buffer.bits);
    }
  }
}

Bits ReceivedBits::take_header(size_t count) {
  Bits bits = channel_->header(count);
  transcript_.insert(transcript_.end(), bits.begin(), bits.end());
  return bits;
}

void ReceivedBits::take_initial_bits() {
  const Bytes classes =
      read_initial_classes(*layout_, [&](size_t count) { return take_header(count); });
  header_length_ = transcript_.size();
  for (const Request& request : initial_requests(*header_, *layout_, classes)) {
    syndrome_buffers_[request.syndrome_buffer].bits = take_header(request.count);
  }
}

void ReceivedBits::want(size_t syndrome_buffer, size_t count) {
  count = std::min(count, full_length(syndrome_buffer));
  if (!has_feedback() || count <= arrived(syndrome_buffer).size()) return;
  wanted_[syndrome_buffer] = std::max(wanted_[syndrome_buffer], count);
}

void ReceivedBits::want_all_from(size_t first) {
  for (size_t k = first; k < syndrome_buffers_.size(); ++k) want(k, full_length(k));
}

void ReceivedBits::send() {
  if (wanted_.empty()) return;
  std::vector<Request> requests;
  for (const auto& [syndrome_buffer, count] : wanted_) {
    requests.push_back({syndrome_buffer, arrived(syndrome_buffer).size(),
                        count - arrived(syndrome_buffer).size()});
  }
  wanted_.clear();
  const auto start = time_now();
  const Bits answers = channel_->fetch(requests);
  waiting_seconds_ += seconds_since(start);
  ++requests_;
  transcript_.insert(transcript_.end(), answers.begin(), answers.end());
  auto next = answers.begin();
  for (const Request& request : requests) {
    Bits& bits = syndrome_buffers_[request.syndrome_buffer].bits;
    ++syndrome_buffers_[request.syndrome_buffer].requests;
    const auto end = next + static_cast<ptrdiff_t>(request.count);
    bits.insert(bits.end(), next, end);
    next = end;
  }
}

void ReceivedBits::fetch_indices(const FrameRecord& record, const std::vector<Indices>& indices,
                                 size_t stage) {
  wanted_.clear();
  const EntropyRequest request = make_entropy_request(*layout_, indices, stage);
  const auto start = time_now();
  entropy_coded_ = channel_->fetch_entropy_coded(request);
  waiting_seconds_ += seconds_since(start);
  ++requests_;
  taken_indices_ = read_entropy_answer(record, *layout_, request, indices, entropy_coded_);
}

void ReceivedBits::compute_syndromes(const FrameRecord& record, size_t count) {
  has_computed_syndromes_ = true;
  HeldFrame full(*header_, record,
                 encode_syndromes(*header_, *layout_, taken_indices_, {}, Listed::kAll));
  for (size_t index = kHeaderBuffer + 1; index < count; ++index) {
    SyndromeBuffer& syndrome_buffer = syndrome_buffers_[index];
    Bits bits = full.answer(std::array{Request{index, 0, syndrome_buffer.full_length}});
    if (!std::equal(syndrome_buffer.bits.begin(), syndrome_buffer.bits.end(), bits.begin())) {
      fail<DamageError>("the entropy-coded indices of frame {} contradict its syndromes",
                        record.number);
    }
    syndrome_buffer.computed += bits.size() - syndrome_buffer.bits.size();
    syndrome_buffer.bits = std::move(bits);
  }
}

Bytes ReceivedBits::transcript() const {
  if (!has_feedback()) return channel_->sent_unasked()->bytes();
  Bytes bytes = pack_bits(transcript_);
  bytes.insert(bytes.end(), entropy_coded_.begin(), entropy_coded_.end());
  return bytes;
}

FrameBits ReceivedBits::account() const {
  FrameBits bits;
  bits.header = header_length_;
  bits.indices = 8 * entropy_coded_.size();
  for (const SyndromeBuffer& syndrome_buffer : syndrome_buffers_) {
    bits.check += syndrome_buffer.sent_of_check();
    bits.syndrome += syndrome_buffer.sent() - syndrome_buffer.sent_of_check();
  }
  bits.framing = 8 * transcript().size() - bits.total();
  return bits;
}

std::vector<CodeBlockReport> ReceivedBits::account_code_blocks(
    std::span<const float> ideal_bits) const {
  std::vector<CodeBlockReport> reports;
  for (const Stage& stage : layout_->stages()) {
    for (const BandSet& set : stage.sets) {
      for (size_t k = 0; k < set.code_blocks.size(); ++k) {
        for (const CodeBlock& code_block : set.code_blocks[k]) {
          const SyndromeBuffer& buffer = syndrome_buffers_[code_block.syndrome_buffer];
          reports.push_back({.plane = set.bands[0].plane,
                             .band = set.bands[0].band,
                             .bit_plane = set.bit_planes[k].shift,
                             .syndrome_bits = buffer.sent() - buffer.sent_of_check(),
                             .check_bits = buffer.sent_of_check(),
                             .ideal_bits = ideal_bits[code_block.syndrome_buffer],
                             .requests = buffer.requests});
        }
      }
    }
  }
  return reports;
}

}  // namespace wzvc
