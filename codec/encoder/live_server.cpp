#include "codec/encoder/live_server.h"

#include "codec/format/frame_layout.h"
#include "support/error.h"

namespace wzvc {

LiveServer::LiveServer(std::unique_ptr<Connection> connection, double timeout,
                       std::function<void(const std::string&)> on_failure)
    : connection_(std::move(connection)) {
  transmit(hello_message(timeout));
  const auto received = [this](ByteSpan bytes) {
    const std::lock_guard lock(mutex_);
    reader_.add(bytes);
    while (take_message()) reader_.commit();
    reader_.rewind();
    changed_.notify_all();
  };
  const auto tick = [this] {
    const std::lock_guard lock(mutex_);
    if (heartbeat_.due()) transmit({kTagAlive});
  };
  const auto ended = [this, on_failure = std::move(on_failure)](const std::string& why) {
    const std::lock_guard lock(mutex_);
    if (done_) return;
    failure_ = fmt::format("lost the decoder after {} frames: {}", acknowledged_, why);
    if (on_failure) on_failure(*failure_);
    changed_.notify_all();
  };
  connection_->start({received, tick, ended}, timeout);
}

LiveServer::~LiveServer() {
  connection_->close();
}

int LiveServer::wait_for_greeting() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return failure_ || greeting_; });
  if (failure_) throw Error(*failure_);
  return std::min(greeting_->newest_protocol, kNewestProtocol);
}

void LiveServer::start(const FileHeader& header) {
  const std::lock_guard lock(mutex_);
  header_ = header;
  transmit(header_message(header));
}

void LiveServer::send(Group group) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] {
    return failure_ || frames_sent_ - acknowledged_ <
                           static_cast<uint64_t>(window_frames(header_.coding.max_gop));
  });
  if (failure_) throw Error(*failure_);
  for (CodedFrame& coded : group.frames) {
    if (!header_.coding.feedback || coded.record.kind == FrameKind::kKey) continue;
    StoredFrame frame(std::move(coded.bytes));
    const ByteSpan header = frame.segment(kHeaderSegment);
    coded.bytes.assign(header.begin(), header.end());
    std::vector<size_t> sent(frame.segment_count());
    held_.emplace(coded.record.number, HeldFrame{std::move(frame), std::move(sent)});
  }
  frames_sent_ += group.length();
  Bytes payload;
  write_group(header_, group, payload);
  transmit(block_message(kTagGroup, payload));
}

void LiveServer::end() {
  const std::lock_guard lock(mutex_);
  if (!std::exchange(end_sent_, true)) transmit({kTagEnd});
}

void LiveServer::finish() {
  end();
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return failure_ || done_; });
  if (failure_) throw Error(*failure_);
}

void LiveServer::transmit(Bytes message) {
  connection_->send(std::move(message));
  heartbeat_.note_sent();
}

bool LiveServer::take_message() {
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

bool LiveServer::take_request() {
  const auto ahead = reader_.number();
  const auto count = reader_.number();
  if (!ahead || !count) return false;
  const auto found = held_.find(acknowledged_ + *ahead);
  if (found == held_.end()) {
    fail("it asked about frame {}, which is no Wyner-Ziv frame in the window",
         acknowledged_ + *ahead);
  }
  HeldFrame& held = found->second;
  if (*count == 0 || *count > held.sent.size()) {
    fail("it asked for {} segments of a frame that has {}", *count, held.sent.size());
  }
  std::vector<Request> requests;
  while (requests.size() < *count) {
    const auto segment = reader_.number();
    const auto bits = reader_.number();
    if (!segment || !bits) return false;
    // Each bit goes out once, so no decoder can make us queue more than we hold.
    if (*segment >= held.sent.size() || *bits == 0 ||
        (!requests.empty() && *segment <= requests.back().segment)) {
      fail("its request for {} bits of segment {} is out of range", *bits, *segment);
    }
    requests.push_back({*segment, held.sent[*segment], *bits});
  }
  Bits answer = held.frame.answer(requests);
  for (const Request& request : requests) held.sent[request.segment] += request.count;
  answer.insert(answer.begin(), 1);
  transmit(pack_bits(answer));
  return true;
}

bool LiveServer::take_acknowledgement() {
  const auto count = reader_.number();
  if (!count) return false;
  if (*count > frames_sent_ - acknowledged_) fail("it acknowledged frames that were never sent");
  acknowledged_ += *count;
  held_.erase(held_.begin(), held_.lower_bound(acknowledged_));
  return true;
}

}  // namespace wzvc
