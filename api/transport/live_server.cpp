#include "api/transport/live_server.h"

#include <algorithm>
#include <list>
#include <thread>

#include "api/views.h"
#include "link/protocol.h"
#include "support/stop.h"

namespace wzvc {
namespace {

/// After a stop, a decoder gets twice its longest pause so far for each next request or
/// acknowledgement, within these limits.
constexpr std::chrono::seconds kLeastGrace(4);
constexpr std::chrono::seconds kMostGrace(30);
/// Each peer that has not greeted yet costs a thread and an encoder. Past this many, the oldest is
/// dropped.
constexpr size_t kMaxUngreeted = 16;

}  // namespace

LiveServer::LiveServer(std::unique_ptr<Connection> connection, EncoderSetup setup,
                       EncoderExtras extras, std::function<void()> on_loss)
    : connection_(std::move(connection)) {
  setup.medium = Medium::kLink;
  setup.send = [this](const uint8_t* bytes, size_t count) {
    connection_->send({bytes, bytes + count});
  };
  extras.waits_for_terms = true;
  extras.overhead_sent = [this] { return connection_->overhead_sent(); };
  extras.on_greeting = [this, own = setup.timeout](double timeout) {
    connection_->relax_ticks(std::min(own, timeout));
  };
  end_.emplace(setup, extras);
  if (const double cap = extras.settings_up_to(kNewestFormat).encoder.max_bitrate; cap > 0)
    connection_->limit_rate(cap);
  const auto received = [this](ByteSpan bytes) {
    end_->receive(bytes.data(), bytes.size());
    const std::lock_guard lock(mutex_);
    // Keep-alive messages are not progress: a decoder whose player is paused sends them for ever.
    const auto is_idle = [](uint8_t byte) { return byte == kTagAlive || byte == kTagPing; };
    if (!std::ranges::all_of(bytes, is_idle)) note_progress();
    if (end_->has_room() || end_->is_done()) changed_.notify_all();
  };
  const auto tick = [this] {
    end_->keep_alive();
    give_up_if_stalled();
  };
  const auto ended = [this, on_loss = std::move(on_loss)](const std::string& why) {
    const std::lock_guard lock(mutex_);
    if (end_->is_done()) return;
    failure_ = why;
    if (on_loss && end_->frames_delivered() > 0) on_loss();
    changed_.notify_all();
  };
  connection_->start({received, tick, ended}, setup.timeout);
}

LiveServer::~LiveServer() {
  if (end_->has_begun()) {
    connection_->close();
  } else {
    connection_->abort();
  }
}

void LiveServer::push(const Frame& frame) {
  push(view_of(frame));
}

bool LiveServer::push(const FrameView& frame, const GoesOn& goes_on) {
  try {
    while (!end_->push(frame)) {
      if (!wait_for(&EncoderEnd::has_room, goes_on)) return false;
    }
  } catch (const DamageError&) {
    wait_for(&EncoderEnd::is_done);  // For the connection's thread to report the same fault.
  }
  check();
  return true;
}

bool LiveServer::finish(const GoesOn& goes_on) {
  end_->finish();
  return wait_for(&EncoderEnd::is_done, goes_on);
}

void LiveServer::check() const {
  const std::lock_guard lock(mutex_);
  throw_if_failed();
}

std::optional<std::string> LiveServer::failure() const {
  const std::lock_guard lock(mutex_);
  return failure_;
}

bool LiveServer::wait_for(bool (EncoderEnd::*holds)() const, const GoesOn& goes_on) {
  std::unique_lock lock(mutex_);
  is_waiting_ = true;
  last_progress_ = Clock::now();
  const auto is_over = [&] { return failure_ || (*end_.*holds)(); };
  bool is_given_up = false;
  if (!goes_on) changed_.wait(lock, is_over);
  while (goes_on && !is_given_up && !changed_.wait_for(lock, kStopCheckInterval, is_over))
    is_given_up = !goes_on();
  is_waiting_ = false;
  throw_if_failed();
  return !is_given_up;
}

void LiveServer::throw_if_failed() const {
  if (!failure_) return;
  fail<DamageError>("lost the decoder after {} frames: {}", end_->frames_delivered(), *failure_);
}

void LiveServer::note_progress() {
  const auto now = Clock::now();
  if (is_waiting_) longest_pause_ = std::max(longest_pause_, now - last_progress_);
  last_progress_ = now;
}

void LiveServer::give_up_if_stalled() {
  const std::lock_guard lock(mutex_);
  if (!stop_requested() || !is_waiting_) return;
  const auto now = Clock::now();
  if (!stopped_at_) stopped_at_ = now;
  const auto grace = std::clamp<Clock::duration>(2 * longest_pause_, kLeastGrace, kMostGrace);
  if (now - std::max(*stopped_at_, last_progress_) > grace) {
    fail("it has stalled, and the encoder was told to stop");
  }
}

std::unique_ptr<LiveServer> wait_for_decoder(
    PeerSource& source,
    const std::function<std::unique_ptr<LiveServer>(std::unique_ptr<Connection>)>& serve,
    const std::function<void(const std::string&)>& notice, const std::function<bool()>& goes_on) {
  std::list<std::unique_ptr<LiveServer>> peers;
  while (!stop_requested()) {
    if (!goes_on()) return nullptr;
    // A greeting is due within a round trip, and the video should not wait much longer.
    const auto wait = peers.empty() ? kStopCheckInterval : std::chrono::milliseconds(2);
    if (!peers.empty() && !source.has_many_peers()) {
      std::this_thread::sleep_for(wait);
    } else if (auto connection = source.accept(wait)) {
      peers.push_back(serve(std::move(connection)));
    }
    for (auto peer = peers.begin(); peer != peers.end();) {
      if (const auto why = (*peer)->failure()) {
        notice(fmt::format("passing over a peer that cannot take the video: {}", *why));
        peer = peers.erase(peer);
      } else if ((*peer)->end().has_begun()) {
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
