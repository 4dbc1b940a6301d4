#include "link/sender.h"

#include <algorithm>

#include "codec/entropy/entropy_request.h"
#include "support/error.h"

namespace wzvc {

LinkSender::LinkSender(double timeout, std::function<void(ByteSpan)> send)
    : send_(std::move(send)), heartbeat_(timeout) {
  transmit(hello_message(timeout));
}

void LinkSender::receive(ByteSpan bytes) {
  heartbeat_.note_heard();
  reader_.add(bytes);
  while (take_message()) reader_.commit();
  reader_.rewind();
}

void LinkSender::keep_alive() {
  if (done_) return;
  heartbeat_.check_peer();
  if (heartbeat_.due()) transmit({kTagAlive});
}

std::optional<int> LinkSender::format() const {
  if (!greeting_) return std::nullopt;
  return std::min(greeting_->newest_protocol, kNewestProtocol);
}

void LinkSender::start(const FileHeader& header) {
  header_ = header;
  transmit(header_message(header));
}

void LinkSender::add(MiniGop mini_gop) {
  unsent_.push_back(std::move(mini_gop));
  send_what_fits();
}

void LinkSender::end() {
  ended_ = true;
  send_what_fits();
}

void LinkSender::send_what_fits() {
  const auto window = static_cast<uint64_t>(window_frames(header_.coding.max_gop));
  for (; !unsent_.empty() && frames_sent_ - acknowledged_ < window; unsent_.pop_front()) {
    send_mini_gop(std::move(unsent_.front()));
  }
  if (ended_ && unsent_.empty() && !std::exchange(end_sent_, true)) transmit({kTagEnd});
}

void LinkSender::send_mini_gop(MiniGop mini_gop) {
  size_t own_bytes = 0;
  for (CodedFrame& coded : mini_gop.frames) {
    SentFrame& held = held_[coded.record.number];
    if (header_.coding.feedback && coded.record.kind != FrameKind::kKey &&
        !coded.record.entropy_coded) {
      const StoredFrame& stored =
          held.frame.emplace(header_.coding, coded.record, std::move(coded.bytes)).stored();
      const ByteSpan header = stored.syndrome_buffer(kHeaderBuffer);
      coded.bytes.assign(header.begin(), header.end());
      held.sent.resize(stored.syndrome_buffer_count());
    }
    held.cost = {coded.record, coded.bytes.size()};
    own_bytes += coded.bytes.size();
  }
  frames_sent_ += mini_gop.length();
  Bytes payload;
  write_mini_gop(header_, mini_gop, payload);
  const Bytes message = block_message(kTagMiniGop, payload);
  held_.at(mini_gop.frames[0].record.number).cost.bytes += message.size() - own_bytes;
  transmit(message);
}

void LinkSender::transmit(const Bytes& message) {
  send_(message);
  heartbeat_.note_sent();
}

bool LinkSender::take_message() {
  if (!greeting_) {
    greeting_ = reader_.hello();
    if (greeting_) heartbeat_.set_peer_timeout(greeting_->timeout);
    return greeting_.has_value();
  }
  const auto tag = reader_.bytes(1);
  if (!tag) return false;
  switch (tag->front()) {
    case kTagAlive:
      return true;
    case kTagRequest:
      return take_request();
    case kTagEntropyCoded:
      return take_entropy_request();
    case kTagAcknowledge:
      return take_acknowledgement();
    case kTagEnd:
      if (!end_sent_ || acknowledged_ != frames_sent_) fail("it said it was done before the end");
      done_ = true;
      return true;
    default:
      fail("it sent a message of unknown type {}", tag->front());
  }
}

LinkSender::SentFrame& LinkSender::frame_asked_about(uint64_t ahead) {
  const auto found = held_.find(acknowledged_ + ahead);
  if (found == held_.end() || !found->second.frame) {
    fail("it asked about frame {}, which is no Wyner-Ziv frame in the window",
         acknowledged_ + ahead);
  }
  return found->second;
}

void LinkSender::answer(SentFrame& held, const Bytes& message) {
  held.cost.bytes += message.size();
  ++held.cost.requests;
  transmit(message);
}

bool LinkSender::take_request() {
  const auto ahead = reader_.number();
  const auto count = reader_.number();
  if (!ahead || !count) return false;
  SentFrame& held = frame_asked_about(*ahead);
  if (*count == 0 || *count > held.sent.size()) {
    fail("it asked for {} syndrome buffers of a frame that has {}", *count, held.sent.size());
  }
  std::vector<Request> requests;
  while (requests.size() < *count) {
    const auto syndrome_buffer = reader_.number();
    const auto bits = reader_.number();
    if (!syndrome_buffer || !bits) return false;
    // Each bit goes out once, so no decoder can make us queue more than we hold.
    if (*syndrome_buffer >= held.sent.size() || *bits == 0 || *bits > INT32_MAX ||
        (!requests.empty() && *syndrome_buffer <= requests.back().syndrome_buffer)) {
      fail("its request for {} bits of syndrome buffer {} is out of range", *bits,
           *syndrome_buffer);
    }
    requests.push_back({static_cast<size_t>(*syndrome_buffer), held.sent[*syndrome_buffer],
                        static_cast<size_t>(*bits)});
  }
  Bits bits = held.frame->answer(requests);
  for (const Request& request : requests) held.sent[request.syndrome_buffer] += request.count;
  bits.insert(bits.begin(), 1);
  answer(held, pack_bits(bits));
  return true;
}

bool LinkSender::take_entropy_request() {
  const auto ahead = reader_.number();
  const auto known_stages = reader_.number();
  const auto check = known_stages ? reader_.bytes(kCrcSize) : std::nullopt;
  if (!ahead || !check) return false;
  SentFrame& held = frame_asked_about(*ahead);
  if (!offers_entropy_coding(header_.coding))
    fail("it asked for entropy-coded indices, which this video lacks");
  const Bytes code = answer_entropy_request(held.cost.record, *held.frame,
                                            {static_cast<size_t>(*known_stages), read_crc(*check)});
  held.frame.reset();  // Nothing is left to ask for.
  answer(held, block_message(kTagEntropyCoded, code));
  return true;
}

bool LinkSender::take_acknowledgement() {
  const auto count = reader_.number();
  if (!count) return false;
  if (*count > frames_sent_ - acknowledged_) fail("it acknowledged frames that were never sent");
  acknowledged_ += *count;
  while (!held_.empty() && held_.begin()->first < acknowledged_) {
    costs_.push_back(std::move(held_.extract(held_.begin()).mapped().cost));
  }
  send_what_fits();
  return true;
}

}  // namespace wzvc
