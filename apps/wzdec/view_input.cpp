#include "apps/wzdec/view_input.h"

#include <climits>

#include "apps/common/program.h"
#include "apps/common/recording.h"
#include "sequences/scene.h"
#include "support/stop.h"
#include "support/threads/thread.h"

namespace wzvc {
namespace {

constexpr size_t kMostFramesAhead = 8;

std::unique_ptr<VideoReader> open_view(const std::string& path) {
  InputOptions options;
  options.luma_only = true;
  options.warning = log_warning;
  if (names_scene(path)) options.max_frames = INT_MAX;
  return open_video(path, options);
}

}  // namespace

ViewInput::ViewInput(const std::string& path, bool is_live) : path_(path), is_live_(is_live) {
  // On a link, the other camera's pipe may give its header only much later.
  if (!is_live || !names_a_pipe(path)) {
    video_ = open_view(path);
    rate_ = video_->format().rate;
  }
  thread_ = start_thread([this] { read_ahead(); });
}

ViewInput::~ViewInput() {
  const std::lock_guard lock(mutex_);
  is_closing_ = true;
  changed_.notify_all();
  if (!has_ended_ && names_a_pipe(path_))
    request_stop();  // Ends a read that would keep us waiting.
}

ViewReader ViewInput::reader() {
  const auto rate = [this] {
    const std::lock_guard lock(mutex_);
    return rate_;
  };
  return {rate, [this](Frame& frame) { return take(frame); }};
}

void ViewInput::read_ahead() {
  try {
    if (!video_) video_ = open_view(path_);
    for (Frame frame; video_->read(frame);) {
      std::unique_lock lock(mutex_);
      rate_ = video_->format().rate;
      changed_.wait(lock, [&] { return frames_.size() < kMostFramesAhead || is_closing_; });
      if (is_closing_) break;
      frames_.push_back(frame);
      changed_.notify_all();
    }
  } catch (const std::exception& error) {
    if (!stop_requested()) log_warning(fmt::format("{}; going on without that view", error.what()));
  }
  const std::lock_guard lock(mutex_);
  has_ended_ = true;
  changed_.notify_all();
}

bool ViewInput::take(Frame& frame) {
  std::unique_lock lock(mutex_);
  const auto is_ready = [&] { return !frames_.empty() || has_ended_; };
  if (!is_live_) {
    changed_.wait(lock, is_ready);
  } else if (!is_late_) {
    changed_.wait_for(lock, std::chrono::duration<double>(std::min(0.5 / rate_.value(), 1.0)),
                      is_ready);
  }
  is_late_ = frames_.empty();
  if (is_late_) return false;
  frame = std::move(frames_.front());
  frames_.pop_front();
  changed_.notify_all();
  return true;
}

}  // namespace wzvc
