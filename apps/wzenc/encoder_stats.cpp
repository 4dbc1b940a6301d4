#include "apps/wzenc/encoder_stats.h"

#include "apps/common/link_summary.h"
#include "apps/common/program.h"
#include "apps/common/recording.h"
#include "support/error.h"

namespace wzvc {

EncoderStats::EncoderStats(const std::string& path, bool is_live, bool from_pipe)
    : is_live_(is_live), is_recording_(is_live || from_pipe) {
  if (!path.empty())
    file_.emplace(path, recording_if(is_recording_)).write(R"({"format":1,"frames":[)");
}

void EncoderStats::note_input(double seconds_held) {
  const std::lock_guard lock(held_mutex_);
  seconds_held_.push_back(seconds_held);
}

void EncoderStats::drop_inputs() {
  const std::lock_guard lock(held_mutex_);
  seconds_held_.clear();
}

double EncoderStats::take_seconds_held() {
  const std::lock_guard lock(held_mutex_);
  if (seconds_held_.empty()) return 0;
  const double seconds = seconds_held_.front();
  seconds_held_.pop_front();
  return seconds;
}

void EncoderStats::add(const FrameStats& frame) {
  const bool is_key = frame.type == FrameType::kKey;
  wz_frames_ += is_key ? 0 : 1;
  round_trips_ += frame.round_trips;
  const double delay = take_seconds_held() + frame.delay;
  delays_.add(delay);
  const char* separator = frames_++ == 0 ? "\n" : ",\n";
  use_file([&] {
    const std::string of_link =
        is_live_ ? fmt::format(R"(,"requests":{},"delay":{:.6f})", frame.round_trips, delay) : "";
    file_->write(fmt::format(R"({}{{"index":{},"type":"{}","qp":{},"bits":{}{}}})", separator,
                             frame.number, is_key ? "key" : "wz", frame.qp, frame.bits, of_link));
    file_->flush_with_ending("\n]}\n");
  });
}

std::string EncoderStats::link_summary() const {
  return describe_link(round_trips_, wz_frames_, delays_, "input to acknowledgement");
}

void EncoderStats::close(int64_t lost_frames) {
  use_file([&] {
    file_->write(fmt::format("\n],\n\"lost_frames\":{}}}\n", lost_frames));
    file_->close();
  });
}

void EncoderStats::commit() {
  use_file([&] { file_->commit(); });
}

void EncoderStats::use_file(const std::function<void()>& use) {
  try {
    if (file_ && !has_failed_) use();
  } catch (const Error& error) {
    if (!is_recording_) throw;
    has_failed_ = true;
    log_error(fmt::format("{}. The statistics end here.", error.what()));
  }
}

}  // namespace wzvc
