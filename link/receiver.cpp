#include "link/receiver.h"

#include "codec/channel/file_channel.h"
#include "support/threads/fiber.h"

namespace wzvc {
namespace {

constexpr double kPingInterval = 0.5;  // In seconds.

class RemoteFrame : public FrameChannel {
 public:
  RemoteFrame(LinkReceiver& channel, uint64_t index, Bytes header)
      : channel_(&channel), index_(index), header_(std::move(header)) {}

  Bits header(size_t length) override {
    if (header_read_ + length > 8 * header_.size())
      fail<DamageError>("the encoder cut the header of frame {} short", index_);
    Bits bits;
    unpack_bits(header_, header_read_, length, bits);
    header_read_ += length;
    return bits;
  }

  Bits fetch(std::span<const Request> requests) override {
    return channel_->fetch(index_, requests);
  }

  Bytes fetch_entropy_coded(const EntropyRequest& request) override {
    return channel_->fetch_entropy_coded(index_, request);
  }

 private:
  LinkReceiver* channel_;
  uint64_t index_;
  Bytes header_;
  size_t header_read_ = 0;
};

}  // namespace

LinkReceiver::LinkReceiver(double timeout, std::function<void(ByteSpan)> send, const Terms& terms)
    : send_(std::move(send)), timeout_(timeout), heartbeat_(timeout), terms_(terms) {
  transmit(hello_message(timeout, kNewestProtocol));
}

void LinkReceiver::receive(ByteSpan bytes) {
  const std::lock_guard lock(mutex_);
  if (failure_) return;
  heartbeat_.note_heard();
  reader_.add(bytes);
  try {
    while (take_message()) reader_.commit();
  } catch (const Error& error) {
    lose_encoder(error.what(), kind_in_input(error));
  }
  reader_.rewind();
}

void LinkReceiver::end_input(const std::string& why) {
  const std::lock_guard lock(mutex_);
  lose_encoder(why, ErrorKind::kCutShort);
}

void LinkReceiver::keep_alive() {
  const std::lock_guard lock(mutex_);
  if (failure_) return;
  try {
    if ((!header_ || !waiting_.empty()) && seconds_since(last_answer_) > timeout_) {
      fail("it has not answered for {} s (see --timeout)", timeout_);
    }
    heartbeat_.check_peer();
  } catch (const Error& error) {
    return lose_encoder(error.what(), ErrorKind::kCutShort);
  }
  ping_if_due();
  if (heartbeat_.due()) transmit({kTagAlive});
}

void LinkReceiver::wait_for_header() {
  std::unique_lock lock(mutex_);
  wait_until(lock, changed_, [&] { return header_ || failure_; });
  if (!header_) throw Error(failure_->what(), failure_->kind());
}

std::optional<IncomingMiniGop> LinkReceiver::next_mini_gop() {
  std::unique_lock lock(mutex_);
  wait_until(lock, changed_, [&] { return !mini_gops_.empty() || ended_ || failure_; });
  if (mini_gops_.empty() && ended_) return std::nullopt;
  if (mini_gops_.empty()) throw DamageError(*failure_);
  MiniGop mini_gop = std::move(mini_gops_.front());
  mini_gops_.pop_front();
  IncomingMiniGop incoming(
      std::move(mini_gop), [&](CodedFrame frame) -> std::unique_ptr<FrameChannel> {
        if (!header_->coding.feedback || frame.record.entropy_coded)
          return open_stored_frame(std::move(frame), header_->coding);
        return std::make_unique<RemoteFrame>(*this, frame.record.number, std::move(frame.bytes));
      });
  incoming.arrival = arrivals_.front();
  arrivals_.pop_front();
  return incoming;
}

Bits LinkReceiver::fetch(uint64_t frame, std::span<const Request> requests) {
  std::unique_lock lock(mutex_);
  Bytes message = {kTagRequest};
  put_number(message, frame - acknowledged_);
  put_number(message, requests.size());
  size_t bit_count = 0;
  for (const Request& request : requests) {
    put_number(message, request.syndrome_buffer);
    put_number(message, request.count);
    bit_count += request.count;
  }
  return await(lock, message, bit_count);
}

Bytes LinkReceiver::fetch_entropy_coded(uint64_t frame, const EntropyRequest& request) {
  std::unique_lock lock(mutex_);
  Bytes message = {kTagEntropyCoded};
  put_number(message, frame - acknowledged_);
  put_number(message, request.known_stages);
  put_crc(message, request.check);
  return await(lock, message, 0);
}

Bits LinkReceiver::await(std::unique_lock<std::mutex>& lock, const Bytes& request,
                         size_t bit_count) {
  if (failure_) throw DamageError(*failure_);
  Waiter waiter;
  waiter.bit_count = bit_count;
  transmit(request);
  if (waiting_.empty()) last_answer_ = time_now();
  waiting_.push_back(&waiter);
  wait_until(lock, waiter.changed, [&] { return waiter.answer || failure_; });
  if (!waiter.answer) throw DamageError(*failure_);
  return std::move(*waiter.answer);
}

void LinkReceiver::acknowledge(int count) {
  const std::lock_guard lock(mutex_);
  Bytes message = {kTagAcknowledge};
  put_number(message, count);
  transmit(message);
  acknowledged_ += count;
}

void LinkReceiver::hang_up(bool finished) {
  const std::lock_guard lock(mutex_);
  if (finished) transmit({kTagEnd});
  give_up(DamageError("the decoder was stopped", ErrorKind::kCutShort));
  mini_gops_.clear();
  ended_ = false;
}

bool LinkReceiver::has_terms() {
  const std::lock_guard lock(mutex_);
  return has_terms_;
}

int LinkReceiver::latency() {
  const std::lock_guard lock(mutex_);
  return terms_.latency;
}

void LinkReceiver::start_pings() {
  const std::lock_guard lock(mutex_);
  pings_ = has_terms_;
}

void LinkReceiver::request_key_frame() {
  const std::lock_guard lock(mutex_);
  if (has_terms_ && !failure_) transmit({kTagKeyFrame});
}

double LinkReceiver::round_trip() {
  const std::lock_guard lock(mutex_);
  return round_trip_.value_or(0);
}

void LinkReceiver::instruct(const RateInstruction& instruction) {
  const std::lock_guard lock(mutex_);
  if (!has_terms_ || std::exchange(instruction_, instruction) == instruction) return;
  transmit({kTagInstruction, static_cast<uint8_t>(instruction.mode),
            static_cast<uint8_t>(instruction.lambda_class)});
}

void LinkReceiver::report_ideal_lengths(int64_t frame, ByteSpan classes) {
  const std::lock_guard lock(mutex_);
  if (!has_terms_) return;
  Bytes message = {kTagIdealLengths};
  put_number(message, frame - acknowledged_);
  put_sized(message, classes);
  transmit(message);
}

void LinkReceiver::ping_if_due() {
  if (!pings_ || ended_ || awaits_echo_ || seconds_since(pinged_at_) < kPingInterval) return;
  awaits_echo_ = true;
  pinged_at_ = time_now();
  transmit({kTagPing});
}

void LinkReceiver::note_round_trip(Time start) {
  const double seconds = seconds_since(start);
  // One stall does not predict the next round trip, but a queue that has drained is gone.
  const double usual = round_trip_.value_or(seconds);
  round_trip_ = seconds < usual / 2 ? (usual + seconds) / 2
                                    : usual + 0.15 * (std::min(seconds, 2 * usual + 0.005) - usual);
}

void LinkReceiver::transmit(const Bytes& message) {
  send_(message);
  heartbeat_.note_sent();
}

void LinkReceiver::lose_encoder(const std::string& why, ErrorKind kind) {
  give_up(DamageError(std::string(kLostEncoder) + why, kind));
}

void LinkReceiver::give_up(const DamageError& why) {
  if (!failure_) failure_ = why;
  for (Waiter* waiter : waiting_) waiter->changed.notify_one();
  waiting_.clear();
  changed_.notify_all();
}

bool LinkReceiver::take_greeting() {
  const std::optional<Greeting> greeting = reader_.hello();
  if (!greeting) return false;
  heartbeat_.set_peer_timeout(greeting->timeout);
  greeted_ = true;
  return true;
}

bool LinkReceiver::take_terms() {
  const auto block = reader_.checked_block(kMaxHeaderSize);
  if (!block) return false;
  const Terms proposed = read_terms(*block);
  if (terms_.latency == 0) terms_.latency = proposed.latency;
  has_terms_ = true;
  transmit(terms_message(terms_));
  pinged_at_ = time_now();
  return true;
}

bool LinkReceiver::take_message() {
  if (!greeted_) return take_greeting();
  const auto tag = reader_.peek();
  if (!tag) return false;
  if (*tag % 2 == 1) return take_answer();
  reader_.bytes(1);
  if (*tag == kTagAlive) return true;
  if (*tag == kTagTerms && !has_terms_ && !header_) return take_terms();
  if (*tag == kTagEntropyCoded) return take_entropy_coded();
  if (*tag == kTagPing && std::exchange(awaits_echo_, false)) {
    note_round_trip(pinged_at_);
    return true;
  }
  changed_.notify_all();
  if ((*tag == kTagFormat1Header || *tag == kTagHeader) && !header_) {
    const auto block = reader_.checked_block(kMaxHeaderSize);
    if (!block) return false;
    header_ = read_header_message(*tag, *block);
    note_round_trip(pinged_at_);
    return true;
  }
  if (*tag == kTagMiniGop && header_ && !ended_) return take_mini_gop();
  if (*tag != kTagEnd || !header_) fail("it sent a message of type {} out of turn", *tag);
  ended_ = true;
  return true;
}

bool LinkReceiver::take_answer() {
  const size_t bit_count = waiting_.empty() ? 0 : waiting_.front()->bit_count;
  if (bit_count == 0) fail("it sent an answer to no request");
  const auto packed = reader_.bytes((1 + bit_count + 7) / 8);
  if (!packed) return false;
  Bits answer;
  unpack_bits(*packed, 1, bit_count, answer);
  deliver(std::move(answer));
  return true;
}

bool LinkReceiver::take_entropy_coded() {
  if (waiting_.empty() || waiting_.front()->bit_count > 0)
    fail("it sent entropy-coded indices unasked");
  const auto block = reader_.checked_block(header_->coding.max_mini_gop_size());
  if (block) deliver({block->begin(), block->end()});
  return block.has_value();
}

void LinkReceiver::deliver(Bits answer) {
  note_round_trip(waiting_.front()->asked_at);
  waiting_.front()->answer = std::move(answer);
  waiting_.front()->changed.notify_one();
  waiting_.pop_front();
  last_answer_ = time_now();
}

bool LinkReceiver::take_mini_gop() {
  const CodingHeader& coding = header_->coding;
  if (frames_received_ - acknowledged_ >= static_cast<uint64_t>(window_frames(coding.max_gop))) {
    fail("it sent more frames than the window holds");
  }
  const auto block = reader_.checked_block(coding.max_mini_gop_size());
  if (!block) return false;
  mini_gops_.push_back(read_mini_gop(*header_, *block, static_cast<int64_t>(frames_received_)));
  arrivals_.push_back(time_now());
  frames_received_ += mini_gops_.back().length();
  if (has_terms_ && terms_.latency > 0) transmit({kTagReceipt});
  ping_if_due();
  return true;
}

}  // namespace wzvc
