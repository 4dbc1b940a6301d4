#include "apps/wzenc/frame_source.h"

#include <utility>

#include "apps/common/program.h"
#include "apps/common/recording.h"
#include "apps/common/signals.h"
#include "support/stop.h"

namespace wzvc {

FrameSource::FrameSource(const EncodeJob& job)
    : name_(job.input), is_pipe_(names_a_pipe(job.input)) {
  // Frames that FFmpeg takes from a pipe to learn its format cannot be had again.
  if (is_pipe_) finish_on_stop();
  try {
    reader_ = open_video(job.input, job.input_options);
  } catch (const Error&) {
    if (stop_requested()) throw Stopped();
    throw;
  }
  length_ = reader_->frame_count();
  if (is_pipe_) clock_.emplace(1 / format().rate.value());
  finish_on_stop();
}

bool FrameSource::read(Frame& frame) {
  // After a stop a pipe ends by itself, once the frames that it held are read.
  if (ended_ || (stop_requested() && !is_pipe_)) return false;
  ended_ = true;
  try {
    const Time start = time_now();
    ended_ = !reader_->read(frame);
    // A frame of a compressed pipe may also have waited in the reader.
    if (clock_)
      arrival_ = std::min(clock_->note_read(start), reader_->arrival().value_or(Time::max()));
  } catch (const Error& error) {
    // A stop may come within a frame.
    if (stop_requested()) return false;
    if (frames_ == 0) throw Error(error.what());
    damage_ = error.what();
  }
  if (!ended_) ++frames_;
  if (frames_ == 0 && !stop_requested()) fail("'{}' has no frames; check the input", name_);
  return !ended_;
}

std::optional<double> FrameSource::fraction(int64_t frames) const {
  if (!length_) return {};
  return static_cast<double>(frames) / static_cast<double>(*length_);
}

int report_end(const FrameSource& source, int64_t frames) {
  if (source.damage()) {
    log_error(
        fmt::format("{}. The {} whole frames before that were encoded.", *source.damage(), frames));
    return kExitPartial;
  }
  if (stop_signal() != 0) log_stop(frames);
  return 0;
}

RewindableSource::~RewindableSource() {
  if (arriving_.valid()) request_stop();  // Ends a read that would keep us waiting.
}

bool RewindableSource::read(Frame& frame, const std::function<void()>& while_waiting) {
  if (position_ == kept_.size()) {
    if (released_ && !arriving_.valid()) {
      const bool has_frame = source_->read(frame);
      arrival_ = source_->arrival();
      return has_frame;
    }
    start_reading();
    while (arriving_.wait_for(kStopCheckInterval) != std::future_status::ready) while_waiting();
    std::optional<Kept> next = arriving_.get();
    if (!next) return false;
    kept_.push_back(std::move(*next));
  }
  frame = kept_[position_].frame;
  arrival_ = kept_[position_++].arrival;
  if (released_) release();
  return true;
}

double RewindableSource::seconds_held() const {
  return arrival_ ? seconds_since(*arrival_) : 0;
}

void RewindableSource::start_reading() {
  if (arriving_.valid()) return;
  arriving_ = std::async(std::launch::async, [source = source_]() -> std::optional<Kept> {
    Frame next;
    if (!source->read(next)) return {};
    return Kept{std::move(next), source->arrival()};
  });
}

bool RewindableSource::drop_arrived(int64_t& dropped) {
  dropped += static_cast<int64_t>(kept_.size() - std::exchange(position_, 0));
  kept_.clear();
  released_ = false;
  const auto end = std::chrono::steady_clock::now() + kStopCheckInterval;
  for (; std::chrono::steady_clock::now() < end; ++dropped) {
    start_reading();
    if (arriving_.wait_for(std::chrono::milliseconds(2)) != std::future_status::ready) break;
    if (!arriving_.get()) return false;
  }
  return true;
}

void RewindableSource::release() {
  released_ = true;
  for (; position_ > 0; --position_) kept_.pop_front();
}

}  // namespace wzvc
