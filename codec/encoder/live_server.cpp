#include "codec/encoder/live_server.h"

#include <algorithm>
#include <list>

#include "codec/format/frame_layout.h"
#include "support/stop.h"

namespace wzvc {
namespace {

/// After a stop, a decoder gets twice its longest pause so far for each next request or
/// acknowledgement, within these limits.
constexpr std::chrono::seconds kLeastGrace(4);
constexpr std::chrono::seconds kMostGrace(30);
/// Each peer that has not greeted yet costs a thread. Past this many, the oldest is dropped.
constexpr size_t kMaxUngreeted = 16;

}  // namespace

LiveServer::LiveServer(std::unique_ptr<Connection> connection, double timeout,
                       std::function<void()> on_loss)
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
    give_up_if_stalled();
    if (heartbeat_.due()) transmit({kTagAlive});
  };
  const auto ended = [this, on_loss = std::move(on_loss)](const std::string& why) {
    const std::lock_guard lock(mutex_);
    if (done_) return;
    failure_ = why;
    if (on_loss && acknowledged_ > 0) on_loss();
    changed_.notify_all();
  };
  connection_->start({received, tick, ended}, timeout);
}

LiveServer::~LiveServer() {
  if (is_greeted()) {
    connection_->close();
  } else {
    connection_->abort();
  }
}

void LiveServer::check() const {
  const std::lock_guard lock(mutex_);
  throw_if_failed();
}

bool LiveServer::is_greeted() const {
  const std::lock_guard lock(mutex_);
  return greeting_.has_value();
}

std::optional<std::string> LiveServer::failure() const {
  const std::lock_guard lock(mutex_);
  return failure_;
}

uint64_t LiveServer::acknowledged() const {
  const std::lock_guard lock(mutex_);
  return acknowledged_;
}

int LiveServer::wait_for_greeting() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return failure_ || greeting_; });
  throw_if_failed();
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
  throw_if_failed();
  for (CodedFrame& coded : group.frames) {
    if (!header_.coding.feedback || coded.record.kind == FrameKind::kKey) continue;
    StoredFrame frame(std::move(coded.bytes));
    const ByteSpan header = frame.segment(kHeaderSegment);
    coded.bytes.assign(header.begin(), header.end());
    std::vector<size_t> sent(frame.segment_count());
    held_.emplace(coded.record.number, HeldFrame{std::move(frame), std::move(sent)});
  }
  if (frames_sent_ == acknowledged_) last_progress_ = Clock::now();
  frames_sent_ += group.length();
  Bytes payload;
  write_group(header_, group, payload);
  transmit(block_message(kTagGroup, payload));
}

void LiveServer::end() {
  const std::lock_guard lock(mutex_);
  if (frames_sent_ == acknowledged_) last_progress_ = Clock::now();
  if (!std::exchange(end_sent_, true)) transmit({kTagEnd});
}

void LiveServer::finish() {
  end();
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return failure_ || done_; });
  throw_if_failed();
}

void LiveServer::throw_if_failed() const {
  if (failure_) fail<DamageError>("lost the decoder after {} frames: {}", acknowledged_, *failure_);
}

void LiveServer::note_progress() {
  const auto now = Clock::now();
  longest_pause_ = std::max(longest_pause_, now - std::exchange(last_progress_, now));
}

/// Signs of life do not count here: a decoder whose player is paused sends them for ever.
void LiveServer::give_up_if_stalled() {
  if (!stop_requested() || done_) return;
  const auto now = Clock::now();
  if (!stopped_at_) stopped_at_ = now;
  const bool has_work = end_sent_ || frames_sent_ > acknowledged_;
  const auto grace = std::clamp<Clock::duration>(2 * longest_pause_, kLeastGrace, kMostGrace);
  if (has_work && now - std::max(*stopped_at_, last_progress_) > grace)
    fail("it has stalled, and the encoder was told to stop");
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
    if (*segment >= held.sent.size() || *bits == 0 || *bits > INT32_MAX ||
        (!requests.empty() && *segment <= requests.back().segment)) {
      fail("its request for {} bits of segment {} is out of range", *bits, *segment);
    }
    requests.push_back(
        {static_cast<size_t>(*segment), held.sent[*segment], static_cast<size_t>(*bits)});
  }
  Bits answer = held.frame.answer(requests);
  for (const Request& request : requests) held.sent[request.segment] += request.count;
  answer.insert(answer.begin(), 1);
  transmit(pack_bits(answer));
  note_progress();
  return true;
}

bool LiveServer::take_acknowledgement() {
  const auto count = reader_.number();
  if (!count) return false;
  if (*count > frames_sent_ - acknowledged_) fail("it acknowledged frames that were never sent");
  acknowledged_ += *count;
  held_.erase(held_.begin(), held_.lower_bound(acknowledged_));
  note_progress();
  return true;
}

std::unique_ptr<LiveServer> wait_for_decoder(Listener& listener, double timeout,
                                             const std::function<void(const std::string&)>& notice,
                                             const std::function<void()>& on_loss) {
  std::list<std::unique_ptr<LiveServer>> peers;
  while (!stop_requested()) {
    // A greeting is due within a round trip, and the video should not wait much longer.
    const auto wait = peers.empty() ? kStopCheckInterval : std::chrono::milliseconds(2);
    if (auto connection = listener.accept(wait))
      peers.push_back(std::make_unique<LiveServer>(std::move(connection), timeout, on_loss));
    for (auto peer = peers.begin(); peer != peers.end();) {
      if (const auto why = (*peer)->failure()) {
        notice(fmt::format("passing over a peer that is no decoder: {}", *why));
        peer = peers.erase(peer);
      } else if ((*peer)->is_greeted()) {
        return std::move(*peer);
      } else {
        ++peer;
      }
    }
    if (peers.size() > kMaxUngreeted) peers.pop_front();
  }
  throw Stopped();
}

}  // namespace wzvc
