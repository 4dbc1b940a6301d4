#include "link/sender.h"

#include <algorithm>

#include "codec/entropy/entropy_request.h"
#include "support/error.h"

namespace wzvc {
namespace {

// How far the decoder may lag, in parts of the latency. A decoder catches up quickly on
// entropy-coded frames, so frames are dropped only if that has not helped.
constexpr double kLagBeforeEntropyCoding = 0.55;
constexpr double kLagBeforeDropping = 1.5;
/// On a narrow link a round trip may take far longer than the decoder expects, so it is worth about
/// three times as many bits.
constexpr int kNarrowLinkClasses = 9;

}  // namespace

LinkSender::LinkSender(double timeout, std::function<void(ByteSpan)> send, int format, int latency)
    : send_(std::move(send)), heartbeat_(timeout), own_format_(format), own_latency_(latency) {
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
  if (!greeting_ || awaits_terms_) return std::nullopt;
  return std::min(greeting_->newest_protocol, kNewestProtocol);
}

void LinkSender::start(const FileHeader& header) {
  header_ = header;
  // Until the decoder's first instruction, a frame must not wait for a slow answer.
  if (terms_.instructs && first_round_trip_ * header.coding.video.rate.value() > 0.5) {
    instruction_.mode = RateInstruction::Mode::kEntropyCoded;
  }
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

bool LinkSender::is_behind() const {
  if (!congestion_) return false;
  if (has_unsent() || congestion_->is_congested()) return true;
  if (held_.empty()) return false;
  // An acknowledgement takes at least a round trip, and half of one after the picture is shown.
  const double round_trip = congestion_->round_trip();
  const double allowed =
      std::max(kLagBeforeDropping * terms_.latency / 1000.0 + round_trip / 2, 2 * round_trip);
  return seconds_since(held_.begin()->second.sent_at) > allowed;
}

RateInstruction LinkSender::instruction() const {
  using enum RateInstruction::Mode;
  if (!congestion_ || instruction_.mode != kInitialBits) return instruction_;
  const bool is_narrow = congestion_->is_narrow();
  const double round_trip = congestion_->round_trip();
  const double slack = (terms_.latency / 1000.0 - round_trip / 2) * (is_narrow ? 0.5 : 1);
  // The decoder is waiting for answers about an earlier frame, and has no time for more requests.
  if (!held_.empty() &&
      seconds_since(held_.begin()->second.sent_at) - round_trip > kLagBeforeEntropyCoding * slack)
    return {kEntropyCoded};
  return {kInitialBits, std::min(instruction_.lambda_class + (is_narrow ? kNarrowLinkClasses : 0),
                                 kBitClasses - 1)};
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
      coded.bytes = hold(coded, held);
    }
    held.sent_at = time_now();
    held.cost = {coded.record, coded.bytes.size()};
    own_bytes += coded.bytes.size();
  }
  frames_sent_ += mini_gop.length();
  Bytes payload;
  write_mini_gop(header_, mini_gop, payload);
  const Bytes message = block_message(kTagMiniGop, payload);
  held_.at(mini_gop.frames[0].record.number).cost.bytes += message.size() - own_bytes;
  transmit(message);
  if (congestion_) congestion_->note_sent(bytes_sent_);
}

Bytes LinkSender::hold(CodedFrame& coded, SentFrame& held) const {
  HeldFrame& frame = held.frame.emplace(header_.coding, coded.record, std::move(coded.bytes));
  held.sent.resize(frame.stored().syndrome_buffer_count());
  if (!coded.record.has_initial_bits) {
    const ByteSpan header = frame.stored().syndrome_buffer(kHeaderBuffer);
    return {header.begin(), header.end()};
  }
  const std::vector<Request> requests =
      initial_requests(header_.coding, frame.layout(), coded.initial_classes);
  for (const Request& request : requests) held.sent[request.syndrome_buffer] = request.count;
  return write_initial_bits(frame, coded.initial_classes, requests);
}

void LinkSender::transmit(const Bytes& message) {
  send_(message);
  bytes_sent_ += message.size();
  heartbeat_.note_sent();
}

bool LinkSender::take_message() {
  if (!greeting_) {
    greeting_ = reader_.hello();
    if (!greeting_) return false;
    heartbeat_.set_peer_timeout(greeting_->timeout);
    awaits_terms_ = std::min(greeting_->newest_protocol, own_format_) >= 3;
    if (!awaits_terms_) return true;
    transmit(terms_message({.latency = own_latency_}));
    greeted_at_ = time_now();
    return true;
  }
  const auto tag = reader_.bytes(1);
  if (!tag) return false;
  if (tag->front() != kTagAlive && awaits_terms_ != (tag->front() == kTagTerms)) {
    fail("it sent a message of type {} out of turn", tag->front());
  }
  switch (tag->front()) {
    case kTagAlive:
      return true;
    case kTagRequest:
      return take_request();
    case kTagEntropyCoded:
      return take_entropy_request();
    case kTagAcknowledge:
      return take_acknowledgement();
    case kTagTerms:
      return take_terms();
    case kTagPing:
      transmit({kTagPing});
      return true;
    case kTagReceipt:
      if (!congestion_ || !congestion_->note_receipt()) fail("it sent a receipt that was not due");
      return true;
    case kTagInstruction:
      return take_instruction();
    case kTagIdealLengths:
      return take_ideal_lengths();
    case kTagKeyFrame:
      wants_key_ = true;
      return true;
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

bool LinkSender::take_terms() {
  const auto block = reader_.checked_block(kMaxHeaderSize);
  if (!block) return false;
  terms_ = read_terms(*block);
  awaits_terms_ = false;
  first_round_trip_ = seconds_since(greeted_at_);
  if (terms_.latency > 0) congestion_.emplace(terms_.latency / 1000.0, first_round_trip_);
  return true;
}

bool LinkSender::take_instruction() {
  const auto fields = reader_.bytes(2);
  if (!fields) return false;
  const uint8_t mode = fields->front();
  if (mode > static_cast<uint8_t>(RateInstruction::Mode::kEntropyCoded) ||
      fields->back() >= kBitClasses) {
    fail("its rate instruction is out of range");
  }
  instruction_ = {static_cast<RateInstruction::Mode>(mode), fields->back()};
  return true;
}

bool LinkSender::take_ideal_lengths() {
  const auto ahead = reader_.number();
  const auto count = reader_.number();
  if (!ahead || !count) return false;
  const auto found = held_.find(acknowledged_ + *ahead);
  if (found == held_.end() || *count > header_.coding.max_mini_gop_size()) {
    fail("it reported on code blocks that were never sent");
  }
  const auto classes = reader_.bytes(*count);
  if (!classes) return false;
  if (std::ranges::any_of(*classes, [](uint8_t bit_class) { return bit_class >= kBitClasses; })) {
    fail("it reported a length that is out of range");
  }
  found->second.cost.ideal_lengths.assign(classes->begin(), classes->end());
  return true;
}

}  // namespace wzvc
